// A test has replaced `Date`, as mockdate and `vi.setSystemTime` do, and has left the timers and `performance` alone.
import { RateLimiter } from 'rxjs-sluice';
import { withGlobal } from '../support/helpers';

const PERIOD = 60_000;
const byOneMs = Array<number>(PERIOD).fill(1);

/** How much room a full limiter has after `Date` has moved by each of these steps. */
async function roomAfter(steps: number[]) {
  let now = 1e12;
  let room: number | undefined;
  await withGlobal(globalThis, 'Date', { now: () => now }, () => {
    const limiter = new RateLimiter({ limit: 1, per: PERIOD });
    limiter.tryAcquire();
    for (const step of steps) {
      now += step;
      room = limiter.available;
    }
  });
  return room;
}

it('follows a fake Date that the test moves forward', async () => {
  expect(await roomAfter([PERIOD / 2])).toBe(0);
  expect(await roomAfter([PERIOD / 2, PERIOD / 2])).toBe(1);
});

it('loses no time when the test moves it back', async () => {
  expect(await roomAfter([PERIOD / 2, -PERIOD, PERIOD / 2])).toBe(1);
});

it('does not add the ticks of a fake Date that runs by itself to real time', async () => {
  expect(await roomAfter(byOneMs)).toBe(0);
});

it.each([
  ['in a fakeAsync zone', { FakeAsyncTestZoneSpec: {} }, 1],
  ['in no other zone', {}, 0],
])('follows every tick %s', (_, properties, room) =>
  withGlobal(globalThis, 'Zone', { current: { get: (key: string) => properties[key] } }, async () => {
    expect(await roomAfter(byOneMs)).toBe(room);
  }),
);
