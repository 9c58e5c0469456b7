import { inspect } from 'node:util';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  holdSource,
  Semaphore,
  withPermit,
} from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import {
  busyFor,
  counter,
  deliveringFrom,
  later,
  record,
  settle,
  sleep,
  stuck,
  thrower,
  upTo,
} from '../support/helpers';
import { chainOf, expectOne, reports, reportsOn, reportsOnAsync, stops, watch } from '../support/stalls';
import { takeUnhandled } from '../support/unhandled';

describe('a stall', () => {
  it('is reported once, after 5,000 ms, with the chain from the source to its root', () => {
    const found = reportsOn(() =>
      flow(upTo(99))
        .pipe(sluice.chunkedByTimeOrSize({ maxSize: 2 }), stuck(16))
        .subscribe(),
    );
    const chain = [
      'flow: held',
      'chunkedByTimeOrSize: held, 1 chunk waiting',
      'concurrentMap: 16 of 16 tasks running, 1 value waiting',
    ];
    expectOne(found, 'stalled', chain, /^rxjs-sluice: no progress for 5,000 ms at concurrentMap .*timeout/s);
    expect(found[0].at).toBe(5000);
  });

  it("names the user's file and line for each stage", () => {
    const here = () => /\(?(\S+:\d+):\d+\)?$/.exec(new Error().stack!.split('\n')[2])![1].replace(/^\(/, '');
    const lines: string[] = [];
    const [{ stages, message }] = reportsOn(() => {
      const source = (lines.push(here()), flow(upTo(9)));
      const buffer = (lines.push(here()), buffered({ capacity: 1 }));
      void (lines.push(here()), sluice.safeCollect(source.pipe(buffer), () => rx.NEVER));
    });
    expect(stages.map(({ location }) => location)).toEqual(lines);
    expect(message).toContain(`\n  buffered (${lines[1]}): held, 1 value waiting\n`);
  });

  it('names the subscription of a pipeline that was built before the call', () => {
    const pipeline = flow(upTo(9)).pipe(stuck());
    const [{ stages }] = reportsOn(() => pipeline.subscribe());
    expect(stages.map(({ location }) => location)).toEqual(Array(2).fill(expect.stringContaining(`${__filename}:`)));
  });

  it('is timed from when the wait began, or from the last progress', () => {
    const values = rx.merge(rx.of(0), later(3000, 1));
    expect(reportsOn(() => values.pipe(stuck()).subscribe())).toMatchObject([{ at: 8000 }]);
    const oneEnds = concurrentMap((value) => (value ? rx.NEVER : rx.timer(4000).pipe(rx.ignoreElements())), 1);
    expect(reportsOn(() => flow(upTo(9)).pipe(oneEnds).subscribe())).toMatchObject([{ at: 9000 }]);
  });

  it('is reported anew after progress', () => {
    const verySlow = concurrentMap(() => rx.timer(300), 1);
    const found = reportsOn(() => flow(upTo(3)).pipe(verySlow).subscribe(), { after: 100 });
    expect(found.map(({ at }) => at)).toEqual([100, 400]);
  });

  it('is reported for each pipeline, whatever the others do', () => {
    const found = reportsOn(() => {
      flow(upTo(9)).pipe(stuck()).subscribe();
      flow(upTo(99)).pipe(busyFor(300)).subscribe();
      rx.timer(700).subscribe(() => flow(upTo(9)).pipe(stuck()).subscribe());
    });
    expect(found.map(({ at }) => at)).toEqual([5000, 5700]);
  });

  it('is not reported again as more values join it', () => {
    const found = reportsOn(() => rx.interval(1000).pipe(rx.take(30), buffered(), stuck()).subscribe());
    expect(found.map(({ at }) => at)).toEqual([7000]);
  });

  it('names an older logger that holds a newer flow', () => {
    const log = new rx.Subject();
    log.pipe(stuck()).subscribe();
    const found = reportsOn(() => flow(upTo(9)).subscribe(log));
    expectOne(found, 'stalled', ['flow: held', 'concurrentMap: 1 of 1 task running, 1 value waiting'], 'unheld()');
    expect(found[0].stages[1].location).toBeUndefined();
  });

  it('counts results that wait for their turn', () => {
    const firstHangs = concurrentMapOrdered((value) => (value ? [value] : rx.NEVER), Infinity);
    const found = reportsOn(() => rx.range(0, 4).pipe(firstHangs).subscribe());
    expectOne(found, 'stalled', ['concurrentMapOrdered: 1 task running, 3 results waiting'], 'timeout');
  });

  it('counts a value that waits for a cancelled promise, however many replace it', () => {
    const ignoresSignal = sluice.mapLatest(() => new Promise(() => {}));
    const found = reportsOn(() => rx.interval(1000).pipe(rx.take(30), ignoresSignal).subscribe());
    expectOne(found, 'stalled', ['mapLatest: 1 of 1 task running, 1 value waiting'], 'timeout');
    expect(found[0].at).toBe(7000);
  });

  it('counts an iterator that is no longer read', () => {
    const numbers = sluice.toAsyncIterable(flow(upTo(9)));
    const found = reportsOn(() => numbers[Symbol.asyncIterator]().next());
    expectOne(found, 'stalled', ['flow: held', 'toAsyncIterable: not being read'], 'Nothing asks for the next value');
  });

  it('counts senders that nobody receives from, as one', async () => {
    const channel = new Channel({ capacity: 1 });
    const found = await reportsOnAsync(() => upTo(1001).forEach((value) => void channel.send(value)));
    const chain = ['send: waiting', 'Channel: 1 of 1 buffered, 1,000 senders waiting, 0 subscribers'];
    expectOne(found, 'stalled', chain, /send \(.*watchStalls.spec.*waiting \(1,000 alike\).*Nobody receives/s);
  });

  it('counts a new sender, after the last one gave up, as a new episode', () => {
    const channel = new Channel();
    const attempt = rx.of(1).pipe(sluice.sendTo(channel), rx.takeUntil(rx.timer(7000)));
    const found = reportsOn(() => rx.concat(attempt, attempt).subscribe());
    expect(found.map(({ at }) => at)).toEqual([5000, 12_000]);
    expect(chainOf(found[0])).toEqual(['sendTo: waiting', 'Channel: 0 of 0 buffered, 1 sender waiting, 0 subscribers']);
  });

  it('counts a waiter for a permit, and names the holder', async () => {
    const found = await reportsOnAsync(() => {
      const mutex = new Semaphore(1);
      void mutex.run(() => {});
      void mutex.acquire().then(() => mutex.run(() => {}));
    });
    const chain = ['run: waiting', 'Semaphore: 0 of 1 permit free', 'acquire: has a permit'];
    expectOne(found, 'stalled', chain, 'No permit has come back');
  });

  it('looks into a task for what keeps it from ending', () => {
    const forgets = concurrentMap(() => flow([1]).pipe(rx.tap(holdSource), rx.ignoreElements()), 1);
    const [{ message }, ...others] = reportsOn(() => flow(upTo(9)).pipe(forgets).subscribe());
    expect([message, others]).toEqual([expect.stringMatching(/holdSource .*not released.*on every path/s), []]);
  });

  it('tells a task that waits for a permit from one whose permit is behind the order', () => {
    const semaphore = new Semaphore(1);
    semaphore.tryAcquire();
    const found = reportsOn(() =>
      flow(upTo(9))
        .pipe(concurrentMap(() => rx.of(1).pipe(withPermit(semaphore)), 1))
        .subscribe(),
    );
    const chain = [
      'flow: held',
      'concurrentMap: 1 of 1 task running, 1 value waiting',
      'withPermit: waiting',
      'Semaphore: 0 of 1 permit free',
    ];
    expectOne(found, 'stalled', chain, 'No permit has come back');
  });

  it.each([buffered(), concurrentMapOrdered((value) => [value], 1)])(
    'says so when another copy of the library holds a stage',
    (stage) => {
      const holdFromOutside = () => globalThis[Symbol.for('rxjs-sluice.source')].current.hold();
      const [{ message }] = reportsOn(() => rx.range(0, 9).pipe(stage).subscribe(holdFromOutside));
      expect(message).toContain('held from another copy');
    },
  );

  it('names a flow that has ended, and passes over a source of another copy', () => {
    const foreign = { hold() {}, release() {}, blocks: () => false };
    const values = new rx.Subject<number>();
    const found = reportsOn(() => {
      rx.merge(flow(upTo(9)).pipe(rx.take(2)), values)
        .pipe(stuck())
        .subscribe();
      deliveringFrom(foreign, () => values.next(2));
    });
    expectOne(found, 'stalled', ['flow: ended', 'concurrentMap: 1 of 1 task running, 2 values waiting'], 'timeout');
  });

  it('is seen once a pause is over', () => {
    const paused = rx.timer(60_000).pipe(rx.map(Boolean), rx.startWith(true));
    const found = reportsOn(() => flow(upTo(9)).pipe(sluice.pauseWhen(paused), stuck()).subscribe());
    expectOne(
      found,
      'stalled',
      ['flow: held', 'pauseWhen: held', 'concurrentMap: 1 of 1 task running, 1 value waiting'],
      'timeout',
    );
    expect(found[0].at).toBe(65_000);
  });

  it('is not hidden for good by a rate limiter that is always busy', async () => {
    const found = await reportsOnAsync(async () => {
      flow(upTo(9)).pipe(stuck()).subscribe();
      const limiter = new sluice.RateLimiter({ limit: 1, per: 2000 });
      for (let call = 0; call < 29; call++) await limiter.acquire();
    });
    expect(found.map(({ at }) => at <= 15_000)).toEqual([true]);
  });

  it('shortens a very long chain, but lists every stage', () => {
    const chain = () =>
      upTo(30).reduce((source, capacity) => source.pipe(buffered({ capacity: capacity + 1 })), flow(upTo(999)));
    const [{ message, stages }] = reportsOn(() => chain().pipe(stuck()).subscribe());
    expect([stages.length, message.split('\n').length]).toEqual([32, 23]);
    expect(message).toMatch(/ {2}flow .*\n {2}and 12 more\n.* {2}concurrentMap /s);
  });
});

describe('explains the trap of', () => {
  it.each([rx.identity, buffered<number>({ capacity: Infinity })])('too few slots for the groups', (cure) => {
    const twoSlots = rx.pipe(
      rx.groupBy((n: number) => n % 3),
      concurrentMap((group) => group, 2),
    );
    const [{ message }, ...others] = reportsOn(() => flow(upTo(9)).pipe(cure, twoSlots).subscribe());
    expect([message, others]).toEqual([expect.stringMatching(/2 of 2 tasks running.*concurrency: Infinity/s), []]);
  });

  it('a crawler that awaits its own bounded channel', async () => {
    const found = await reportsOnAsync(() => {
      const pages = new Channel<number>({ capacity: 2 });
      const crawl = async () => {
        await sleep(10);
        for (const link of upTo(5)) await pages.send(link);
      };
      pages.pipe(concurrentMap(crawl, 2)).subscribe();
      pages.trySend(0);
    });
    const chain = [
      'send: waiting',
      'Channel: held, 2 of 2 buffered, 2 senders waiting, 1 subscriber',
      'concurrentMap: 2 of 2 tasks running, 1 value waiting',
    ];
    expectOne(found, 'stalled', chain, /wait for themselves.*capacity: Infinity/);
  });

  it('a later task that keeps a permit', () => {
    const found = reportsOn(() => {
      const connection = new Semaphore(1);
      const query = (ms: number) => rx.timer(ms).pipe(rx.switchMap(() => flow(upTo(20)).pipe(withPermit(connection))));
      rx.of(20, 10).pipe(concurrentMapOrdered(query)).subscribe();
    });
    const chain = [
      'flow: held',
      'concurrentMapOrdered: 2 of 16 tasks running, 8 results waiting',
      'withPermit: waiting',
      'Semaphore: 0 of 1 permit free',
      'withPermit: has a permit',
    ];
    expectOne(found, 'stalled', chain, 'A later task keeps a permit');
  });

  it('a forgotten release', () => {
    const found = reportsOn(() => flow(upTo(9)).subscribe(() => holdSource()));
    expectOne(found, 'stalled', ['flow: held', 'holdSource: not released'], 'on every path');
  });

  it('holdSource after an await', async () => {
    const tooLate = async () => setTimeout(await Promise.resolve().then(holdSource), 1000);
    const found = await reportsOnAsync(() => flow(upTo(500)).subscribe(() => void tooLate()), { backlog: 100 });
    expectOne(found, 'backlog', ['holdSource: not released'], /more than 100 calls.*before any await/s);
  });

  const failsOnce = () => flow(upTo(2)).pipe(rx.timeout(1));
  it.each<[string, () => rx.Observable<unknown>]>([
    ['take, toArray and repeat', () => flow(upTo(999)).pipe(rx.take(3), rx.toArray(), rx.repeat(200))],
    [
      'timeout and retry',
      () =>
        failsOnce().pipe(
          rx.retry(200),
          rx.catchError(() => rx.NEVER),
        ),
    ],
    [
      'expand',
      () =>
        flow([0]).pipe(
          rx.expand((n) => flow(n < 100 ? [2 * n + 1, 2 * n + 2] : []), 1e3),
          rx.take(200),
        ),
    ],
  ])('a hold that ends with its subscription: %s', (_, source) => {
    const found = reportsOn(() => source().pipe(stuck()).subscribe(), { backlog: 5, after: Infinity });
    const chain = ['concurrentMap: 1 of 1 task running, 6 values waiting'];
    expectOne(found, 'backlog', chain, 'A hold ends with its subscription');
  });

  it('a delay that is capped by its concurrency', () => {
    const delayed = concurrentMapOrdered((value) => rx.of(value).pipe(rx.delay(1000)));
    const found = reportsOn(() => rx.interval(1).pipe(rx.take(500), delayed).subscribe(), { backlog: 100 });
    const chain = ['concurrentMapOrdered: 16 of 16 tasks running, 101 values waiting'];
    expectOne(found, 'backlog', chain, /source cannot be held.*raise their concurrency/s);
  });

  it.each([
    rx.observeOn(rx.asyncScheduler),
    rx.pipe(
      rx.concatMap((n) => later(1, n)),
      rx.throttleTime(1, undefined, { trailing: true }),
    ),
  ])('a stock operator that stops holds', (operator) => {
    const found = reportsOn(() => flow(upTo(50)).pipe(operator, stuck()).subscribe(), { backlog: 5, after: Infinity });
    expectOne(found, 'backlog', ['concurrentMap: 1 of 1 task running, 6 values waiting'], 'no stock operator');
  });
});

describe('a backlog', () => {
  it('is reported when a queue passes 10,000', () => {
    const sizes = (count: number) => reportsOn(() => rx.range(0, count).pipe(stuck()).subscribe(), { after: Infinity });
    expect([sizes(10_001).length, sizes(10_002).length]).toEqual([0, 1]);
    expect(reports[0].message).toMatch(/^rxjs-sluice: the queue of concurrentMap \(.*\) has passed 10,000\./);
  });

  it.each<[string, (source: rx.Observable<number>) => unknown, string]>([
    [
      'buffered: held, 4 values waiting',
      (source) => record(source.pipe(buffered({ capacity: 1 })), { hold: true }),
      'Use flow',
    ],
    [
      'buffered: held, 4 values waiting',
      (source) => record(source.pipe(buffered({ capacity: Infinity })), { hold: true }),
      'Infinity',
    ],
    [
      'chunkedByTimeOrSize: held, 4 chunks waiting',
      (source) => record(source.pipe(sluice.chunkedByTimeOrSize({ maxSize: 1 })), { hold: true }),
      'Use flow',
    ],
    [
      'safeCollect: 1 of 1 task running, 4 values waiting',
      (source) => sluice.safeCollect(source, () => rx.NEVER),
      'Use flow',
    ],
    ['toChannel: waiting, 4 more values waiting', (source) => sluice.toChannel(source, { capacity: 1 }), 'Use flow'],
    [
      'toAsyncIterable: not being read, 4 values waiting',
      (source) => sluice.toAsyncIterable(source)[Symbol.asyncIterator]().next(),
      'Use flow',
    ],
    [
      'mapLatest: held, 1 of 1 task running, 4 results waiting',
      (source) => record(rx.of(0).pipe(sluice.mapLatest(() => source)), { hold: true }),
      'cannot hold',
    ],
    [
      'concurrentMap: held, 1 of 16 tasks running, 4 results waiting',
      (source) => record(rx.of(0).pipe(concurrentMap(() => source)), { hold: true }),
      'cannot hold',
    ],
    [
      'callbackFlow: held, 4 of any number buffered, 1 subscriber',
      (source) =>
        record(
          sluice.callbackFlow(({ trySend }) => source.subscribe(trySend)),
          { hold: true },
        ),
      'Infinity',
    ],
    [
      'pauseWhen: waiting on purpose, 4 values waiting',
      (source) => record(source.pipe(sluice.pauseWhen(new rx.BehaviorSubject(true)))),
      'Use flow',
    ],
    [
      'rateLimited: waiting, 4 more values waiting',
      (source) => record(source.pipe(sluice.rateLimited({ limit: 1, per: 1 }))),
      'Use flow',
    ],
    [
      'concurrentMap: 1 task running, 4 values waiting',
      (source) =>
        record(source.pipe(concurrentMap(() => rx.NEVER, { key: () => 0, concurrency: Infinity, prefetch: Infinity }))),
      'prefetch',
    ],
  ])('is seen in %s', (first, start, remedy) => {
    const found = reportsOn(() => start(rx.range(0, 20)), { backlog: 3, after: Infinity });
    expect(found.map((report) => chainOf(report)[0])).toEqual([first]);
    expect(found[0].message).toContain(remedy);
  });

  it('of holds that hold nothing is reported anew after they have been released, and never with Infinity', () => {
    const burst = () =>
      upTo(100)
        .map(holdSource)
        .forEach((release) => release());
    const twice = () => (burst(), upTo(500).forEach(() => holdSource()()), burst());
    expect(reportsOn(twice, { backlog: 10 })).toHaveLength(2);
    expect(reportsOn(twice, { backlog: Infinity })).toEqual([]);
  });

  it('is reported anew only after it has fallen to half', () => {
    const bursts = rx
      .of([0, 12], [3, 5], [100, 12])
      .pipe(rx.mergeMap(([ms, count]) => rx.timer(ms).pipe(rx.switchMap(() => upTo(count)))));
    const found = reportsOn(() => bursts.pipe(concurrentMap(() => rx.timer(1), 1)).subscribe(), { backlog: 10 });
    expect(found.map(({ at }) => at)).toEqual([0, 100]);
  });
});

describe('says nothing of a pipeline that is', () => {
  const slowly = (ms: number, concurrency = 1) => concurrentMap((value) => later(ms, value), concurrency);
  const aMinute = rx.timer(60_000);

  it.each<[string, () => rx.Observable<unknown>]>([
    ['idle', () => new Channel().pipe(slowly(1), buffered(), rx.takeUntil(aMinute))],
    [
      'slow, with its source held for minutes',
      () => flow(upTo(300)).pipe(buffered(), sluice.chunkedByTimeOrSize({ maxSize: 99 }), rx.mergeAll(), slowly(4999)),
    ],
    ['slow, with a hold for each value', () => flow(upTo(9)).pipe(busyFor(4999))],
    [
      'bursty',
      () =>
        rx.interval(60_000).pipe(
          rx.take(3),
          rx.mergeMap(() => upTo(500)),
          slowly(100, 2),
        ),
    ],
    ['busy with one long task that nothing waits for', () => rx.of(0).pipe(slowly(60_000))],
    ['gathering a chunk', () => rx.concat(flow([1]), aMinute).pipe(sluice.chunkedByTimeOrSize({ maxSize: 9 }))],
    [
      'running long tasks that emit',
      () => flow(upTo(3)).pipe(concurrentMap(() => rx.interval(4000).pipe(rx.take(5)), 1)),
    ],
    [
      'running long tasks whose own stages move',
      () => flow(upTo(3)).pipe(concurrentMap(() => flow(upTo(5)).pipe(slowly(4000), rx.toArray()), 1)),
    ],
    [
      'far back in a line for permits',
      () => {
        const limit = withPermit(new Semaphore(1));
        const others = rx.range(0, 9).pipe(rx.mergeMap(() => rx.timer(4000).pipe(limit)));
        return rx.merge(
          others,
          flow(upTo(3)).pipe(concurrentMap(() => rx.timer(1).pipe(rx.switchMap(() => rx.timer(1).pipe(limit))), 1)),
        );
      },
    ],
    [
      'waiting for a permit whose holder streams',
      () => {
        const stream = rx.interval(4000).pipe(rx.take(5), withPermit(new Semaphore(1)));
        return rx.merge(stream, stream);
      },
    ],
    [
      'far back in a line of senders',
      () => {
        const channel = new Channel();
        const senders = rx.range(0, 9).pipe(rx.mergeMap((value) => rx.of(value).pipe(sluice.sendTo(channel))));
        return rx.merge(channel.pipe(busyFor(4000)), senders.pipe(rx.finalize(() => channel.close())));
      },
    ],
    ['within a large buffer of its own', () => rx.range(0, 12_000).pipe(buffered({ capacity: 20_000 }), busyFor(1))],
    ['releasing holds that hold nothing', () => rx.range(0, 12_000).pipe(rx.tap(() => holdSource()()))],
    [
      'paused',
      () =>
        flow(upTo(9)).pipe(
          buffered({ capacity: 1 }),
          sluice.pauseWhen(aMinute.pipe(rx.map(Boolean), rx.startWith(true))),
        ),
    ],
    [
      'waiting for its rate',
      () => flow(upTo(3)).pipe(buffered({ capacity: 1 }), sluice.rateLimited({ limit: 1, per: 60_000 })),
    ],
    [
      'waiting for a rate limit inside its tasks',
      () => {
        const call = rx.of(1).pipe(withPermit(new sluice.RateLimiter({ limit: 1, per: 60_000 })));
        return flow(upTo(5)).pipe(concurrentMap(() => rx.timer(1).pipe(rx.switchMap(() => call)), 1));
      },
    ],
    [
      'within a large prefetch of its own',
      () => flow(upTo(12_000)).pipe(concurrentMap(() => rx.timer(1), { concurrency: 1, prefetch: 20_000 })),
    ],
    ['yielding to the event loop', () => flow(upTo(9)).pipe(sluice.timeSliced(0))],
  ])('%s', (_, build) => {
    let seen;
    expect(reportsOn(() => (seen = record(build())))).toEqual([]);
    expect(seen.end).toBe('complete');
  });

  it('an unread mailbox, or a busy worker that has nothing more to do', () => {
    const program = () => {
      new Channel({ capacity: 9 }).trySend(1);
      const jobs = new Channel();
      void sluice.safeCollect(jobs, () => aMinute);
      jobs.trySend(1);
    };
    expect(reportsOn(program)).toEqual([]);
  });

  it.each<[string, (limiter: sluice.RateLimiter) => Promise<unknown>]>([
    ['at once', (limiter) => limiter.run(() => {})],
    ['after an await', (limiter) => sleep(10).then(() => limiter.acquire())],
    ['with a permit held', (limiter) => new Semaphore(1).run(() => limiter.acquire())],
  ])('calling a rate limiter from its tasks %s', async (_, call) => {
    let seen;
    const program = (limiter = new sluice.RateLimiter({ limit: 1, per: 15_000 })) =>
      (seen = record(flow(upTo(4)).pipe(concurrentMap(() => call(limiter), 1))));
    expect([await reportsOnAsync(program), seen.end]).toEqual([[], 'complete']);
  });

  it('read slowly by for await', async () => {
    const read: unknown[] = [];
    const loop = async () => {
      for await (const value of sluice.toAsyncIterable(rx.range(0, 9))) read.push(await sleep(4000).then(() => value));
    };
    expect([await reportsOnAsync(loop), read]).toEqual([[], upTo(9)]);
  });

  it('unsubscribed in time', () => {
    expect(
      reportsOn(() =>
        flow(upTo(9))
          .pipe(stuck(), rx.takeUntil(rx.timer(4999)))
          .subscribe(),
      ),
    ).toEqual([]);
  });

  it('older than the call', () => {
    const values = new rx.Subject();
    values.pipe(stuck()).subscribe();
    expect(reportsOn(() => upTo(9).forEach((value) => values.next(value)), { backlog: 2 })).toEqual([]);
  });
});

describe('watching', () => {
  it('ends with the returned function, and leaves no timer or listener', () => {
    jest.useFakeTimers();
    const listeners = process.listenerCount('beforeExit');
    const stop = watch({ backlog: 2 });
    flow(upTo(9)).pipe(stuck()).subscribe();
    expect([jest.getTimerCount(), process.listenerCount('beforeExit')]).toEqual([1, listeners + 1]);
    stop();
    rx.range(0, 9).pipe(stuck()).subscribe();
    expect([jest.getTimerCount(), process.listenerCount('beforeExit'), reports]).toEqual([0, listeners, []]);
  });

  it('can be done twice at once', () => {
    const times: number[] = [];
    run(() => {
      const onReport = () => times.push(rx.asyncScheduler.now());
      const [, , third] = [100, 200, 300].map((after) => watch({ after, onReport }));
      third();
      flow(upTo(9)).pipe(stuck()).subscribe();
    });
    expect(times).toEqual([100, 200]);
  });

  it('warns on the console by default, in the time of its scheduler', () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation();
    const scheduler = new rx.VirtualTimeScheduler();
    stops.push(sluice.watchStalls({ scheduler }));
    flow(upTo(9)).pipe(stuck()).subscribe();
    scheduler.flush();
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^rxjs-sluice: no progress/)]]);
    warn.mockRestore();
  });

  it('reports what is stalled when Node is about to exit, once', () => {
    watch();
    flow(upTo(9)).subscribe(() => holdSource());
    void sluice.safeCollect(rx.of(1).pipe(buffered()), () => rx.NEVER);
    record(new Channel().pipe(stuck()));
    upTo(2).forEach(() => process.listeners('beforeExit').at(-1)!(0));
    expect(reports.map(({ message }) => /about to exit.* at (\w+)/.exec(message)![1])).toEqual([
      'holdSource',
      'safeCollect',
    ]);
  });

  it('changes no result when onReport throws', async () => {
    watch({ backlog: 2, onReport: thrower('why') });
    const seen = record(rx.range(0, 9).pipe(buffered({ capacity: 0 })), { hold: true });
    seen.releaseToTheEnd();
    expect([seen.values, await takeUnhandled()]).toEqual([upTo(9), ['why']]);
  });

  it('still sees a stall after thousands of holds have come and gone', async () => {
    const numbers = counter(3000);
    const found = await reportsOnAsync(() =>
      numbers.source.subscribe((value) => (value < 2500 ? holdSource()() : holdSource())),
    );
    await settle();
    expectOne(found, 'stalled', ['flow: held', 'holdSource: not released'], 'on every path');
  });
});

it('console.log shows the kind and the state of a channel and a semaphore', () => {
  const channel = new Channel({ capacity: 1 });
  upTo(3).forEach((value) => void channel.send(value));
  const semaphore = new Semaphore(2);
  upTo(3).forEach(() => void semaphore.acquire());
  expect([channel, semaphore].map((each) => inspect(each, { breakLength: Infinity }))).toEqual([
    'Channel { size: 1, capacity: 1, waitingSenders: 2, waitingReceivers: 0, closed: false }',
    'Semaphore { permits: 2, available: 0, waiting: 1 }',
  ]);
});
