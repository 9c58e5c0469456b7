import { inspect } from 'node:util';
import * as rx from 'rxjs';
import { rateLimited, RateLimiter, withPermit } from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import { sleep, thrower, track, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

beforeEach(() => jest.useFakeTimers({ now: 0 }));

/** When the work of each call starts. */
async function startsOf(limiter: RateLimiter<any>, calls: object[], work: () => unknown = () => {}) {
  const starts: number[] = [];
  calls.forEach((options, call) => void limiter.run(() => ((starts[call] = Date.now()), work()), options));
  await jest.runAllTimersAsync();
  return starts;
}
const times = (count: number, options = {}) => upTo(count).map(() => options);
const requestsAndTokens = { limits: { requests: { limit: 2, per: 200 }, tokens: { limit: 100, per: 200 } } };

it('charges a call to all its limits at one instant', async () => {
  const calls = [100, 1, 1, 1].map((tokens) => ({ weight: { tokens } }));
  expect(await startsOf(new RateLimiter(requestsAndTokens), calls)).toEqual([0, 200, 200, 400]);
});

it('does not burst after the event loop was blocked', async () => {
  const limiter = new RateLimiter({ limit: 1, per: 50 });
  const starts: number[] = [];
  for (let call = 0; call < 6; call++) {
    void limiter.run(() => starts.push(Date.now()));
    jest.advanceTimersByTime(55);
  }
  await jest.runAllTimersAsync();
  expect(starts).toEqual([330, 380, 430, 480, 530, 580]);
});

it('charges nothing for a run that is aborted before it starts', async () => {
  const [limiter, controller] = [new RateLimiter({ limit: 1, per: 50 }), new AbortController()];
  const aborted = track(limiter.run(() => {}, { signal: controller.signal }));
  controller.abort('why');
  expect([await startsOf(limiter, times(1)), aborted.value]).toEqual([[0], 'why']);
});

it('lets an urgent call go next', async () => {
  const limiter = new RateLimiter({ limit: 1, per: 100 });
  const urgent = track(sleep(150).then(() => limiter.run(Date.now, { priority: 1 })));
  await startsOf(limiter, times(20));
  expect(urgent.value).toBe(200);
});

it('uses refunds as soon as they come', async () => {
  const calls = times(20, { weight: 500, actualWeight: () => 50 });
  const starts = await startsOf(new RateLimiter({ limit: 1000, per: 1000 }), calls, () => sleep(10));
  expect(starts.slice(0, 13)).toEqual([0, 0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 1000, 1010]);
  expect(starts.at(-1)).toBe(1080);
});

it('makes later calls wait for a cost beyond the limit, until its own date', async () => {
  const limiter = new RateLimiter(requestsAndTokens);
  void limiter.run(() => sleep(50), { actualWeight: () => ({ tokens: 500 }) });
  await jest.advanceTimersByTimeAsync(60);
  expect([limiter.available, await startsOf(limiter, times(1))]).toEqual([0, [200]]);
});

it.each<[string, () => any, RegExp]>([
  ['throws', thrower(new Error('why')), /why/],
  ['returns a number', () => 5, /must be an object that names the limits/],
  ['returns a promise', async () => ({ tokens: 0 }), /must be an object that names the limits/],
  ['returns one bad part', () => ({ tokens: 0, requests: NaN }), /its result.requests must be a finite number/],
])('keeps the estimate and the result if actualWeight %s', async (_, actualWeight, message) => {
  jest.useRealTimers();
  const limiter = new RateLimiter({ limits: { requests: { limit: 999, per: 1e6 }, tokens: { limit: 100, per: 1e6 } } });
  expect(await limiter.run(() => 'result', { weight: { tokens: 30 }, actualWeight })).toBe('result');
  expect([limiter.available, await takeUnhandled()]).toEqual([
    70,
    [expect.objectContaining({ message: expect.stringMatching(message) })],
  ]);
});

it('counts past grants after a resize, and lets a waiter that is now too heavy go alone', async () => {
  const limiter = new RateLimiter({ limit: 10, per: 1000 });
  setTimeout(() => limiter.resize(2), 500);
  const starts = await startsOf(limiter, [...times(10), {}, { weight: 5 }, ...times(3)]);
  expect(starts.slice(10)).toEqual([1000, 2000, 3000, 3000, 4000]);
  expect(() => limiter.tryAcquire({ weight: 3 })).toThrow('to the limit of 2');
});

it("starts one tenant's call at once, behind fifty of another's, and pauses one alone", async () => {
  const limiter = new RateLimiter({ limit: 1, per: 1000, perKey: true });
  limiter.pauseFor(300, { key: 'C' });
  const starts = await startsOf(limiter, [...times(50, { key: 'A' }), { key: 'C' }, { key: 'B' }]);
  expect([starts.slice(49), limiter.available]).toEqual([[49_000, 300, 0], Infinity]);
});

it('shows its limits', () => {
  const limiter = new RateLimiter({
    limits: { tenant: { limit: 1, per: 5, perKey: true }, all: { limit: 2, per: 5 } },
  });
  expect(inspect(limiter, { breakLength: Infinity, compact: true })).toBe(
    'RateLimiter { limits: { tenant: { limit: 1, per: 5, perKey: true }, all: { limit: 2, per: 5 } }, available: 2, waiting: 0 }',
  );
});

describe('under TestScheduler', () => {
  beforeEach(() => jest.useRealTimers());

  it("withPermit takes a call's key, priority and real cost", () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const limiter = new RateLimiter({
        limits: { tokens: { limit: 10, per: 9 }, tenant: { limit: 1, per: 6, perKey: true } },
      });
      const calls = ['a', 'b', 'c', 'd'].map((letter) => cold(`--(${letter}|)`));
      const options = [{ key: 1 }, { key: 1 }, { key: 2 }, { key: 3, priority: 1 }];
      const limited = calls.map((call, n) =>
        call.pipe(withPermit(limiter, { ...options[n], weight: { tokens: 8 }, actualWeight: () => ({ tokens: 0 }) })),
      );
      expectObservable(rx.merge(...limited)).toBe('--a-d-c-(b|)');
      ['^-!', '------^-!', '----^-!', '--^-!'].forEach((subs, n) =>
        expectSubscriptions(calls[n].subscriptions).toBe(subs),
      );
    });
  });

  it('rateLimited keeps order, so a full key keeps the others waiting', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('aab|');
      const limits = { tenant: { limit: 1, per: 4, perKey: true }, tokens: { limit: 5, per: 7 } };
      const limited = source.pipe(rateLimited({ limits }, { key: String, weigh: () => ({ tokens: 2 }) }));
      expectObservable(limited).toBe('a---a--(b|)');
      expectSubscriptions(source.subscriptions).toBe('^--!');
    });
  });
});
