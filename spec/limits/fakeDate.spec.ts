// A test has replaced `Date`, as mockdate and `vi.setSystemTime` do, and has left `performance` alone.
import type * as sluice from 'rxjs-sluice';
import { withGlobal } from '../support/helpers';
import { loadAgain } from '../support/otherCopy';

/** How far the fake `Date` moves, and how much real time passes. */
type Step = { date?: number; real?: number };

const time = { date: 0, real: 0 };
const performance = { now: () => time.real };
const RealDate = { now: () => time.date };

const withRealClocks = (action: () => unknown) =>
  withGlobal(globalThis, 'performance', performance, () => withGlobal(globalThis, 'Date', RealDate, action));
const withFakeDate = (action: () => unknown) => withGlobal(globalThis, 'Date', { ...RealDate }, action);
const withFakeTimers = (action: () => unknown) => withGlobal(globalThis, 'setInterval', () => 0, action);
const inZoneWith = (properties: object) => (action: () => unknown) =>
  withGlobal(globalThis, 'Zone', { current: { get: (key: string) => properties[key] } }, action);

// This copy takes the two clocks above for the real ones, so the tests can say how much real time passes.
let library: typeof sluice;
beforeEach(() => withRealClocks(() => (library ??= loadAgain())));
beforeEach(() => void Object.assign(time, { date: 1e12, real: 0 }));

const perSecond = () => new library.RateLimiter({ limit: 1, per: 1000 });

/** Uses the limiter up, and returns the index of the step after which it has room again, or -1. */
function stepThatFrees(limiter: sluice.RateLimiter, steps: Step[]) {
  limiter.tryAcquire();
  return steps.findIndex(({ date = 0, real = 0 }) => {
    time.date += date;
    time.real += real;
    return limiter.available === 1;
  });
}

const repeated = (count: number, ...steps: Step[]) => Array<Step[]>(count).fill(steps).flat();

it.each<[string, Step[]]>([
  ['is frozen', [{ real: 999 }, { real: 1 }]],
  ['is frozen, and is read more than once a millisecond', repeated(4000, { real: 0.25 })],
  ['is moved by hand', [{ date: 999, real: 0.25 }, { date: 1 }]],
  ['is moved 1 ms at a time', repeated(1000, { date: 1, real: 0.25 })],
  ['is moved, and then frozen again', [{ date: 500, real: 0.75 }, { real: 499.5 }, { real: 0.5 }]],
  ['is moved back', [{ date: -5000, real: 500 }, { date: 499 }, { date: 1 }]],
  ['runs by itself', repeated(1000, { real: 0.75 }, { date: 1, real: 0.25 })],
])('a limiter has room after exactly its period when a fake Date %s', (_, steps) =>
  withRealClocks(() => withFakeDate(() => expect(stepThatFrees(perSecond(), steps)).toBe(steps.length - 1))),
);

it('keeps the fractions of real time while Date is real', () => {
  const steps = repeated(800, { date: 1, real: 1.25 });
  return withRealClocks(() => expect(stepThatFrees(perSecond(), steps)).toBe(799));
});

describe.each([
  ['fake timers', withFakeTimers],
  ["Angular's fakeAsync", inZoneWith({ FakeAsyncTestZoneSpec: {} })],
])('under %s, real time does not count', (_, withTimers) => {
  const steps = [{ real: 5000 }, { date: 999, real: 5000 }, { date: 1 }];

  it('for a limiter that was made in real time', () =>
    withRealClocks(() => {
      const limiter = perSecond();
      return withFakeDate(() => withTimers(() => expect(stepThatFrees(limiter, steps)).toBe(2)));
    }));

  it('for one that was made while only Date was fake', () =>
    withRealClocks(() =>
      withFakeDate(() => {
        const limiter = perSecond();
        return withTimers(() => expect(stepThatFrees(limiter, steps)).toBe(2));
      }),
    ));

  it('but counts again once they are gone', () =>
    withRealClocks(() =>
      withFakeDate(async () => {
        let limiter!: sluice.RateLimiter;
        await withTimers(() => (limiter = perSecond()));
        expect(stepThatFrees(limiter, steps)).toBe(0);
      }),
    ));
});

it('counts real time in any other zone', () =>
  withRealClocks(() =>
    withFakeDate(() => inZoneWith({})(() => expect(stepThatFrees(perSecond(), [{ real: 1000 }])).toBe(0))),
  ));

it('carries no fraction of real time into fake time, where rounding would make a period too short', () =>
  withRealClocks(() => {
    const limiter = perSecond();
    // A thousand steps of 1 from this fraction end just below where one step of 1,000 ends.
    time.real += 0.07;
    expect(limiter.available).toBe(1);
    return withFakeDate(() => expect(stepThatFrees(limiter, repeated(1000, { date: 1 }))).toBe(999));
  }));

it('a spy on Date.now moves no time, as the manual says', () => {
  const limiter = new (loadAgain().RateLimiter)({ limit: 1, per: 60_000 });
  limiter.tryAcquire();
  const spy = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 120_000);
  const { available } = limiter;
  spy.mockRestore();
  expect(available).toBe(0);
});
