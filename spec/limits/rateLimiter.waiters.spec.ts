import * as rx from 'rxjs';
import { RateLimiter, withPermit } from 'rxjs-sluice';
import { record, settle, track, upTo } from '../support/helpers';

/** A scheduler whose clock is set by hand, and whose timers never fire. */
function stoppedScheduler() {
  const scheduler = { time: 0, now: () => scheduler.time, schedule: jest.fn(() => new rx.Subscription()) };
  return scheduler;
}

describe('the waiters of a rate limiter', () => {
  beforeEach(() => jest.useFakeTimers({ now: 0 }));

  const withUsers = (all: number, user: number) =>
    new RateLimiter({ limits: { all: { limit: all, per: 1000 }, user: { limit: user, per: 1000, perKey: true } } });

  it('start an urgent light call as soon as it fits, before the time of the heavy call that it overtakes', async () => {
    const limiter = new RateLimiter({ limit: 2, per: 1000 });
    limiter.tryAcquire();
    jest.advanceTimersByTime(300);
    limiter.tryAcquire();
    const starts = [limiter.run(Date.now, { weight: 2 }), limiter.run(Date.now, { priority: 1 })];
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([2000, 1000]);
  });

  it("do not let another key's light call overtake a heavy one that waits for the shared limit", async () => {
    const limiter = withUsers(3, 9);
    const starts = [
      limiter.run(Date.now, { key: 'A', weight: { all: 2 } }),
      limiter.run(Date.now, { key: 'A', weight: { all: 2 } }),
      limiter.run(Date.now, { key: 'B' }),
    ];
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([0, 1000, 1000]);
  });

  it('start at once when one resize raises a shared limit and a limit per key', async () => {
    const limiter = withUsers(5, 1);
    const starts = upTo(2).map(() => limiter.run(Date.now, { key: 'A' }));
    await jest.advanceTimersByTimeAsync(100);
    limiter.resize({ all: 6, user: 2 });
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([0, 100]);
  });

  it('start at the end of a short pause of their key, though another key waits for a longer one', async () => {
    const limiter = withUsers(9, 9);
    limiter.pauseFor(900, { key: 'A' });
    limiter.pauseFor(300, { key: 'B' });
    const starts = ['A', 'B'].map((key) => limiter.run(Date.now, { key }));
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([900, 300]);
  });

  it('start an urgent call at the end of a short limit, though the call it overtakes waits for a long one', async () => {
    const limiter = new RateLimiter({ limits: { calls: { limit: 1, per: 100 }, tokens: { limit: 9, per: 5000 } } });
    limiter.tryAcquire({ weight: { tokens: 5 } });
    const starts = [limiter.run(Date.now, { weight: { tokens: 5 } }), limiter.run(Date.now, { priority: 1 })];
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([5000, 100]);
  });

  it('go by priority across keys', async () => {
    const limiter = withUsers(1, 9);
    limiter.tryAcquire({ key: 'first' });
    const starts = [1, 2, 0].map((priority) => limiter.run(Date.now, { key: priority, priority }));
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([2000, 1000, 3000]);
  });

  it('are overtaken only by a more urgent call of their own key', async () => {
    const limiter = withUsers(9, 2);
    limiter.tryAcquire({ key: 'A' });
    void limiter.acquire({ key: 'A', weight: { user: 2 } });
    const starts = [0, 1].map((priority) => limiter.run(Date.now, { key: 'A', priority }));
    await jest.runAllTimersAsync();
    expect(await Promise.all(starts)).toEqual([2000, 0]);
  });

  it('let an urgent call of their own key start at once, also inside the work of a call that has waited', () => {
    const limiter = withUsers(9, 2);
    const order: string[] = [];
    const call = (options: object, work = () => {}) => rx.of(0).pipe(withPermit(limiter, options)).subscribe(work);
    limiter.tryAcquire({ key: 'A' });
    call({ key: 'A', weight: { user: 2 } });
    limiter.pauseFor(100, { key: 'B' });
    call({ key: 'B' }, () => {
      call({ key: 'A', priority: 1 }, () => order.push('urgent'));
      order.push('after');
    });
    jest.advanceTimersByTime(100);
    expect(order).toEqual(['urgent', 'after']);
  });

  it('are rejected by an abort whose earlier listener calls the limiter', async () => {
    const limiter = withUsers(1, 9);
    const leaver = new AbortController();
    leaver.signal.addEventListener('abort', () => limiter.tryAcquire({ key: 'B' }));
    limiter.tryAcquire({ key: 'A' });
    const wait = track(limiter.acquire({ key: 'A', signal: leaver.signal }));
    leaver.abort('why');
    await settle();
    expect([wait, limiter.waiting]).toEqual([{ status: 'rejected', value: 'why' }, 0]);
  });

  it.each(upTo(6))('start once each, when room comes within %d readings of a clock that runs on', (readings) => {
    const scheduler = stoppedScheduler();
    const rate = { limit: 1, per: 1000 };
    const limiter = new RateLimiter({ limits: { all: rate, user: { ...rate, perKey: true } }, scheduler });
    limiter.tryAcquire({ key: 'A' });
    const calls = ['A', 'B'].map((key) => record(rx.of(key).pipe(withPermit(limiter, { key }))));
    const serveFrom = (time: number) => ((scheduler.time = time), limiter.resize({}));
    scheduler.now = () => scheduler.time++;
    serveFrom(1000 - readings);
    serveFrom(1500);
    expect([calls.map(({ values }) => values), limiter.waiting]).toEqual([[['A'], []], 1]);
    serveFrom(3000);
    expect([calls.map(({ values }) => values), limiter.waiting]).toEqual([[['A'], ['B']], 0]);
  });

  it('get the room of a call that is aborted between its grant and its start', async () => {
    const limiter = new RateLimiter({ limit: 2, per: 1000 });
    const leaver = new AbortController();
    limiter.tryAcquire();
    const aborted = limiter.run(Date.now, { signal: leaver.signal }).catch(() => 'aborted');
    const next = limiter.run(Date.now);
    leaver.abort();
    await jest.runAllTimersAsync();
    expect([await aborted, await next]).toEqual(['aborted', 0]);
  });

  it('share one timer, which a new call does not set anew', () => {
    const scheduler = stoppedScheduler();
    const limiter = new RateLimiter({ limit: 1, per: 1000, scheduler });
    limiter.tryAcquire();
    upTo(5).forEach(() => void limiter.acquire());
    expect(scheduler.schedule).toHaveBeenCalledTimes(1);
  });

  it.each(['Date', 'setInterval'] as const)(
    'get a new timer when fake timers that leave %s alone are replaced, and the lost one is not cleared',
    (name) => {
      jest.useFakeTimers({ doNotFake: [name] });
      const scheduler = stoppedScheduler();
      const limiter = new RateLimiter({ limit: 1, per: 1000, scheduler });
      limiter.tryAcquire();
      void limiter.acquire();
      jest.useFakeTimers({ doNotFake: [name] });
      void limiter.acquire();
      expect(scheduler.schedule.mock.results.map(({ value }) => value.closed)).toEqual([false, false]);
    },
  );

  it('do not start early when a timer that was given up for lost fires after all', async () => {
    const scheduler = stoppedScheduler();
    const limiter = new RateLimiter({ limit: 1, per: 1000, scheduler });
    limiter.tryAcquire();
    const first = track(limiter.acquire());
    jest.useFakeTimers();
    void limiter.acquire();
    const [[fireLostTimer]] = scheduler.schedule.mock.calls as unknown as [[() => void]];
    fireLostTimer();
    await settle();
    expect(first.status).toBe('pending');
  });

  it.each(['run', 'acquire'])('keep their order when a new %s finds the timer overdue', async (method) => {
    const scheduler = stoppedScheduler();
    const limiter = new RateLimiter({ limit: 3, per: 1000, scheduler });
    const order: string[] = [];
    const call = (name: string, priority: number) => {
      const work = () => order.push(name);
      void (method === 'run' ? limiter.run(work, { priority }) : limiter.acquire({ priority }).then(work));
    };
    limiter.tryAcquire({ weight: 3 });
    call('urgent', 1);
    call('plain', 0);
    scheduler.time = 1000;
    call('also urgent', 1);
    await settle();
    expect(order).toEqual(['urgent', 'also urgent', 'plain']);
  });
});
