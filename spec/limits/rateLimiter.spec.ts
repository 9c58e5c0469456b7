import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, flow, rateLimited, RateLimiter, withPermit } from 'rxjs-sluice';
import { record, settle, sleep, thrower, track, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';
import { run } from '../support/virtualTime';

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

  it('has room again at the very end of a pause', () => {
    const limiter = perSecond(3);
    limiter.pauseFor(300);
    expect([299, 1].map((ms) => (jest.advanceTimersByTime(ms), limiter.available))).toEqual([0, 3]);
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

describe('a quota', () => {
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

  it.each([
    [999, 1],
    [1000, 9],
    [1001, 9],
  ])('takes a real cost only while the call counts: after %d ms it leaves room for %d', (ms, room) => {
    const limiter = perSecond(10);
    const reply = new rx.Subject<number>();
    record(reply.pipe(withPermit(limiter, { weight: 5, actualWeight: (cost) => cost })));
    jest.advanceTimersByTime(ms);
    limiter.tryAcquire();
    reply.next(8);
    expect(limiter.available).toBe(room);
  });

  it.each<[string, () => any, RegExp]>([
    ['throws', thrower(new Error('why')), /why/],
    ['returns a number', () => 5, /must be an object that names the limits/],
    ['returns a promise', async () => ({ tokens: 0 }), /must be an object that names the limits/],
    [
      'returns one bad part',
      () => ({ tokens: 0, requests: NaN }),
      /^actualWeight: its result.requests must be a finite number/,
    ],
  ])('keeps the estimate and the result if actualWeight %s', async (_, actualWeight, message) => {
    jest.useRealTimers();
    const limiter = new RateLimiter({
      limits: { requests: { limit: 999, per: 1e6 }, tokens: { limit: 100, per: 1e6 } },
    });
    expect(await limiter.run(() => 'result', { weight: { tokens: 30 }, actualWeight })).toBe('result');
    expect([limiter.available, await takeUnhandled()]).toEqual([
      70,
      [expect.objectContaining({ message: expect.stringMatching(message) })],
    ]);
  });

  it('charges 1 to a limit whose weight is undefined', () => {
    const limiter = new RateLimiter({ limits: { tokens: { limit: 3, per: 1e6 } } });
    limiter.tryAcquire({ weight: { tokens: undefined } });
    expect(limiter.available).toBe(2);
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
});

describe('what is limited is the start of the work', () => {
  let starts: string[];
  beforeEach(() => ((starts = []), jest.useFakeTimers({ now: 0 })));
  const note = (name: string) => () => void starts.push(`${name} at ${Date.now()}`);
  const subscribe = (limiter: RateLimiter, name: string, priority = 0) =>
    rx.of(0).pipe(withPermit(limiter, { priority })).subscribe(note(name));

  it('after acquire, though the first work blocks', async () => {
    let time = 0;
    const scheduler = { now: () => time, schedule: () => new rx.Subscription() };
    const limiter = new RateLimiter({ limit: 3, per: 200, scheduler });
    await Promise.all(upTo(3).map(async (call) => (await limiter.acquire(), (time += call === 0 ? 150 : 0))));
    expect([200, 349, 350].map((now) => ((time = now), limiter.available))).toEqual([1, 1, 3]);
  });

  it('in the order of the calls, whichever way they came in', async () => {
    const limiter = perSecond(9);
    void limiter.acquire().then(note('acquire'));
    void limiter.run(note('run'));
    subscribe(limiter, 'withPermit');
    void limiter.run(note('last'));
    await settle();
    expect([starts, jest.getTimerCount()]).toEqual([['acquire at 0', 'run at 0', 'withPermit at 0', 'last at 0'], 0]);
  });

  it('with an urgent call first, when it finds the timer overdue', () => {
    const limiter = perSecond(2);
    limiter.tryAcquire({ weight: 2 });
    subscribe(limiter, 'low');
    jest.clearAllTimers();
    jest.advanceTimersByTime(1100);
    subscribe(limiter, 'high', 9);
    expect(starts).toEqual(['high at 1100', 'low at 1100']);
  });

  it('and an acquire that finds the timer overdue is not overtaken by a call that it sets off', async () => {
    const limiter = perSecond(3);
    limiter.tryAcquire({ weight: 3 });
    rx.of(0)
      .pipe(withPermit(limiter))
      .subscribe(() => void limiter.run(note('run')));
    jest.clearAllTimers();
    jest.advanceTimersByTime(1000);
    void limiter.acquire().then(note('acquire'));
    await settle();
    expect(starts).toEqual(['acquire at 1000', 'run at 1000']);
  });

  it('and an operator inside a run starts at once', async () => {
    const limiter = perSecond(2);
    await limiter.run(() => (subscribe(limiter, 'inner'), note('after')()));
    expect(starts).toEqual(['inner at 0', 'after at 0']);
  });

  it.each<[string, (limiter: RateLimiter) => unknown]>([
    ['run', (limiter) => limiter.run(() => {})],
    ['tryAcquire', (limiter) => limiter.tryAcquire()],
  ])('and %s gets the queue going after its timer was lost', async (_, call) => {
    const limiter = perSecond(1);
    ['first', 'second', 'third'].forEach((name) => subscribe(limiter, name));
    jest.clearAllTimers();
    jest.advanceTimersByTime(1000);
    call(limiter);
    await jest.runAllTimersAsync();
    expect([starts, limiter.waiting]).toEqual([['first at 0', 'second at 1000', 'third at 2000'], 0]);
  });

  it('and a call sets a new timer when fake timers have been replaced before theirs was due', async () => {
    const limiter = perSecond(1);
    ['first', 'second'].forEach((name) => subscribe(limiter, name));
    jest.useFakeTimers({ now: 0 });
    subscribe(limiter, 'third');
    await jest.runAllTimersAsync();
    expect(starts).toEqual(['first at 0', 'second at 1000', 'third at 2000']);
  });
});

describe.each<[string, (limit: number) => any]>([
  ['a rate limiter', (limit) => new RateLimiter({ limit, per: 1e6 })],
  ['a semaphore', (limit) => new sluice.Semaphore(limit)],
])('%s', (_, make) => {
  it.each([
    [3, 30],
    [1, 9],
    [1, 10],
    [1, 5000],
    [1e9, 70],
  ])('fits weights that add up to its limit of %d, in %d parts, and no more', (limit, parts) => {
    const target = make(limit);
    const granted = upTo(parts + 1).filter(() => target.tryAcquire({ weight: limit / parts }));
    expect([granted.length, target.available]).toEqual([parts, 0]);
  });

  it('counts whole numbers exactly, however large its limit', () => {
    const target = make(2 ** 50);
    expect([2 ** 50 - 1, 1, 1].map((weight) => !!target.tryAcquire({ weight }))).toEqual([true, true, false]);
  });
});

it('resize looks at each key only if it changes a limit per key', () => {
  jest.useFakeTimers();
  const limiter = new RateLimiter({
    limits: { all: { limit: 999, per: 9 }, user: { limit: 1, per: 9, perKey: true } },
  });
  upTo(100).forEach((key) => limiter.tryAcquire({ key }));
  const waiter = record(rx.of('second').pipe(withPermit(limiter, { key: 0 })));
  const sweepsOf = (limits: object) => {
    const forEach = jest.spyOn(Map.prototype, 'forEach');
    limiter.resize(limits);
    const sweeps = forEach.mock.contexts.filter((map: any) => map.size === 100).length;
    forEach.mockRestore();
    return sweeps;
  };
  expect([{ all: 500 }, { all: 400, user: 1 }, { user: 2 }].map(sweepsOf)).toEqual([0, 0, 1]);
  expect(waiter.values).toEqual(['second']);
});
