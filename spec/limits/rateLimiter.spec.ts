import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, flow, rateLimited, RateLimiter, Semaphore, withPermit } from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import { record, settle, thrower, track, upTo } from '../support/helpers';

const perSecond = (limit: number) => new RateLimiter({ limit, per: 1000 });

describe.each<[string, Parameters<typeof jest.useFakeTimers>[0]]>([
  ['move both clocks', {}],
  ['leave performance.now alone', { doNotFake: ['performance'] }],
])('under fake timers that %s', (_, config) => {
  beforeEach(() => jest.useFakeTimers({ ...config, now: 0 }));

  it('slides its window: one call at 0, then twenty at 900', async () => {
    const limiter = perSecond(5);
    const times: number[] = [];
    const call = () => void limiter.run(() => times.push(Date.now()));
    call();
    await jest.advanceTimersByTimeAsync(900);
    upTo(20).forEach(call);
    await jest.runAllTimersAsync();
    const period = (start: number) => [...Array(4).fill(start + 900), start + 1000];
    expect(times).toEqual([0, ...[0, 1000, 2000, 3000].flatMap(period)]);
  });

  it('has room again as time passes, with no timer', () => {
    const limiter = perSecond(3);
    expect([limiter.tryAcquire({ weight: 2 }), limiter.tryAcquire({ weight: 2 }), limiter.available]).toEqual([
      true,
      false,
      1,
    ]);
    jest.advanceTimersByTime(999);
    expect([limiter.tryAcquire(), limiter.available, jest.getTimerCount()]).toEqual([true, 0, 0]);
    jest.advanceTimersByTime(1);
    expect(limiter.available).toBe(2);
  });

  it('charges nothing for a waiter that aborts, wakes the next, and then has no timer', async () => {
    const limiter = perSecond(3);
    const controller = new AbortController();
    limiter.tryAcquire();
    const waits = [track(limiter.acquire({ weight: 3, signal: controller.signal })), track(limiter.acquire())];
    expect([limiter.waiting, limiter.tryAcquire(), jest.getTimerCount()]).toEqual([2, false, 1]);
    controller.abort('why');
    await settle();
    expect(waits).toEqual([
      { status: 'rejected', value: 'why' },
      { status: 'resolved', value: undefined },
    ]);
    expect([limiter.available, limiter.waiting, jest.getTimerCount()]).toEqual([1, 0, 0]);
  });

  it('only ever extends a pause', async () => {
    const limiter = perSecond(3);
    limiter.pauseFor(300);
    const granted = track(limiter.run(Date.now));
    jest.advanceTimersByTime(100);
    limiter.pauseFor(400);
    limiter.pauseFor(10);
    expect([limiter.available, limiter.tryAcquire()]).toEqual([0, false]);
    await jest.runAllTimersAsync();
    expect(granted.value).toBe(500);
  });
});

describe('its clock', () => {
  it.each([3_600_000, -3_600_000])('takes no notice when the wall clock is set by %d ms', (jump) => {
    jest.useFakeTimers();
    const seen = record(rx.range(0, 9).pipe(rateLimited({ limit: 2, per: 1000 })));
    const idle = perSecond(1);
    idle.tryAcquire();
    jest.setSystemTime(Date.now() + jump);
    jest.advanceTimersByTime(999);
    expect([seen.values.length, idle.available]).toEqual([2, 0]);
    jest.advanceTimersByTime(1);
    expect([seen.values.length, idle.available]).toEqual([4, 1]);
  });

  it('nor with real timers', () => {
    const limiter = new RateLimiter({ limit: 1, per: 600_000 });
    limiter.tryAcquire();
    const now = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
    const again = limiter.tryAcquire();
    now.mockRestore();
    expect(again).toBe(false);
  });

  it('follows fake timers that move no clock at all', () => {
    jest.useFakeTimers({ doNotFake: ['performance', 'Date'] });
    const seen = record(rx.range(0, 9).pipe(rateLimited({ limit: 2, per: 600_000 })));
    jest.advanceTimersByTime(600_000);
    expect(seen.values.length).toBe(4);
  });

  it.each([0.1, 0.4, 0.7, 1.3, 5])('follows those timers when each value takes %d ms of real time', (step) => {
    jest.useFakeTimers({ doNotFake: ['performance', 'Date'] });
    let real = 0;
    const now = jest.spyOn(performance, 'now').mockImplementation(() => real);
    const work = rx.tap(() => (real += step));
    const seen = record(rx.range(0, 20).pipe(rateLimited({ limit: 4, per: 600_000 }), work));
    const counts = [1, 2, 3].map(() => (jest.advanceTimersByTime(600_000), seen.values.length));
    now.mockRestore();
    expect(counts).toEqual([8, 12, 16]);
  });

  it('counts from the real grant when its timer is late, and waits on when that is early', () => {
    let time = 0;
    const timers: { fire: () => void; delay: number }[] = [];
    const scheduler: any = {
      now: () => time,
      schedule: (fire, delay) => (timers.push({ fire, delay }), new rx.Subscription()),
    };
    const seen = record(rx.range(0, 9).pipe(rateLimited({ limit: 2, per: 1000, scheduler })));
    for (time of [3500, 4499]) timers.at(-1)!.fire();
    expect([seen.values.length, timers.map(({ delay }) => delay)]).toEqual([4, [1000, 1000, 1]]);
  });
});

it('keeps two pipelines and a plain call within one limit when their slots free together', () => {
  const times: number[] = [];
  run(() => {
    const limiter = perSecond(5);
    const unstuck = rx.timer(10_000).pipe(rx.shareReplay(1));
    const call = rx.defer(() => (times.push(rx.asyncScheduler.now()), unstuck)).pipe(withPermit(limiter));
    upTo(2).forEach(() =>
      flow(upTo(20))
        .pipe(concurrentMap(() => call, 4))
        .subscribe(),
    );
    rx.timer(9900).subscribe(() => {
      void limiter.run(() => {});
      times.push(9900);
    });
  });
  expect(times).toHaveLength(41);
  expect(times.filter((time, index) => times[index + 5] < time + 1000)).toEqual([]);
});

it('stays charged for work that fails', async () => {
  const limiter = new RateLimiter({ limit: 2, per: 600_000 });
  await expect(limiter.run(thrower('why'))).rejects.toBe('why');
  expect(inspect(limiter)).toBe('RateLimiter { limit: 2, per: 600000, available: 1, waiting: 0 }');
});

it('is empty again after fractions', () => {
  jest.useFakeTimers();
  const limiter = perSecond(1);
  for (const weight of [0.1, 0.2, 0.3]) jest.advanceTimersByTime(Number(limiter.tryAcquire({ weight })));
  jest.advanceTimersByTime(1000);
  expect(limiter.available).toBe(1);
});

it('runs each waiter in its own context', async () => {
  const request = new AsyncLocalStorage<string>();
  const limiter = new RateLimiter({ limit: 1, per: 1 });
  const context = () => request.getStore();
  const waits = [
    () => limiter.run(context),
    () => rx.firstValueFrom(rx.of(0).pipe(rateLimited(limiter), rx.map(context))),
    () => rx.firstValueFrom(rx.of(0).pipe(rx.map(context), withPermit(limiter))),
  ];
  limiter.pauseFor(1);
  expect(await Promise.all([...waits, ...waits].map((wait, index) => request.run(`${index}`, wait)))).toEqual([
    ...'012345',
  ]);
});

it.each([() => new RateLimiter({ limit: 2, per: 600_000 }), () => new Semaphore(2)])(
  'starts no light waiter when one abort takes it and the heavy one before it',
  async (make) => {
    const limit = make();
    const controller = new AbortController();
    const { signal } = controller;
    const work = jest.fn();
    limit.tryAcquire();
    const waits = Promise.allSettled([2, 1].map((weight) => limit.run(work, { weight, signal })));
    controller.abort();
    await waits;
    expect([work.mock.calls, limit.available]).toEqual([[], 1]);
  },
);

describe('a rate limiter', () => {
  it('that was made outside virtual time follows it', () => {
    const limiter = new sluice.RateLimiter({ limit: 1, per: 1000 });
    const granted: boolean[] = [];
    run(() => [5, 1004, 1005].forEach((ms) => rx.timer(ms).subscribe(() => granted.push(limiter.tryAcquire()))));
    expect(granted).toEqual([true, false, true]);
  });

  it('without a limit still refuses an infinite weight', () => {
    expect(() => new sluice.RateLimiter({ limit: Infinity, per: 1 }).tryAcquire({ weight: Infinity })).toThrow(
      RangeError,
    );
  });
});
