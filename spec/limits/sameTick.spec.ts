// An operator waits until the work of an earlier promise has started. That must not make `tryAcquire` fail.
import * as rx from 'rxjs';
import { RateLimiter, withPermit } from 'rxjs-sluice';
import { record, settle, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

beforeEach(() => jest.useFakeTimers());

function waitingBehindRun(limiter: RateLimiter<any>, operators: object[], runOptions = {}) {
  const started: string[] = [];
  void limiter.run(() => started.push('run'), runOptions);
  operators.forEach((options) => record(rx.defer(() => [started.push('operator')]).pipe(withPermit(limiter, options))));
  return started;
}

it('tryAcquire takes the room that the waiting operators leave, and they keep their order', async () => {
  const limiter = new RateLimiter({ limit: 10, per: 1000 });
  const started = waitingBehindRun(limiter, [{ weight: 2 }, { weight: 3, priority: 1 }]);
  expect([limiter.tryAcquire({ weight: 5 }), limiter.tryAcquire({ weight: 4 }), limiter.tryAcquire()]).toEqual([
    false,
    true,
    false,
  ]);
  await settle();
  expect([started, limiter.available]).toEqual([['run', 'operator', 'operator'], 0]);
});

it('it overtakes no call that waits for room', async () => {
  const limiter = new RateLimiter({ limit: 10, per: 1000 });
  waitingBehindRun(limiter, [{ weight: 10 }]);
  expect(limiter.tryAcquire()).toBe(false);
  await settle();
  expect(limiter.tryAcquire()).toBe(false);
});

it('it keeps a pause', () => {
  const limiter = new RateLimiter({ limit: 10, per: 1000, perKey: true });
  waitingBehindRun(limiter, [{ key: 'a' }], { key: 'a' });
  limiter.pauseFor(10);
  expect(limiter.tryAcquire({ key: 'b' })).toBe(false);
});

it('it takes the room in the millisecond in which a pause ends', () => {
  const limiter = new RateLimiter({ limit: 10, per: 1000 });
  limiter.pauseFor(10);
  jest.advanceTimersByTime(10);
  expect([waitingBehindRun(limiter, [{}]), limiter.tryAcquire()]).toEqual([[], true]);
});

it('with keys, it counts the waiters of its own key, and of the keys that could go', () => {
  const limiter = new RateLimiter({
    limits: { all: { limit: 7, per: 1000 }, each: { limit: 2, per: 1000, perKey: true } },
  });
  limiter.pauseFor(1000, { key: 'paused' });
  const keys = ['a', 'b', 'c', ...upTo(9).map(() => 'paused')];
  waitingBehindRun(
    limiter,
    keys.map((key) => ({ key })),
    { key: 'a' },
  );
  const tried = ['a', 'b', 'b', 'paused', 'd', 'd', 'e'].map((key) => limiter.tryAcquire({ key }));
  expect(tried).toEqual([false, true, false, false, true, true, false]);
});

it('an actualWeight that gives nothing leaves the charge as it is', async () => {
  jest.useRealTimers();
  const limiter = new RateLimiter({ limit: 1000, per: 1e6 });
  const parts = rx.of<{ usage?: number }[]>({}, { usage: 50 }, {});
  const room: number[] = [];
  const charged = withPermit<{ usage?: number }>(limiter, { weight: 800, actualWeight: ({ usage }) => usage });
  record(parts.pipe(charged), { onValue: () => room.push(limiter.available) });
  await limiter.run(() => 1, { weight: 10, actualWeight: () => undefined });
  expect([room, limiter.available, await takeUnhandled()]).toEqual([[200, 950, 950], 940, []]);
});
