// The finer points of watchStalls: what counts as waiting, which remedy is given, and where an episode ends.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  holdSource,
  RateLimiter,
  Semaphore,
  withPermit,
} from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import { busyFor, deferred, later, record, sleep, stuck, taken, upTo, withGlobal } from '../support/helpers';
import { chainOf, reports, reportsOn, reportsOnAsync, watch } from '../support/stalls';

const ADVICE = {
  timeout: /^A task has not ended.*timeout\.$/,
  groups: /^A group or a window.*until it starts\.$/,
  crawler: /^If these tasks await send.*capacity: Infinity\.$/,
  order: /^A later task keeps.*use concurrentMap\.$/,
  permit: /^No permit has come back.*use run\(\)\.$/,
  cycle: /^This is a cycle.*its own\.$/,
  release: /^Call the function.*included\.$/,
  receiver: /^Nobody receives.*receiver stops\.$/,
  reader: /^Nothing asks.*closed\.$/,
  capacity: /^Its capacity is Infinity.*cannot wait\.$/,
  prefetch: /^Its prefetch is Infinity.*State one\.$/,
  results: /^Its tasks emit.*from the task\.$/,
  resubscription: /^It holds a source.*the same effect\.$/,
  source: /^Its source cannot be held.*before this stage\.$/,
  slots: /^If its tasks mostly wait.*concurrency\.$/,
};
const adviceOf = ({ message }: sluice.StallReport) =>
  Object.keys(ADVICE).filter((name) => message.split('\n').some((line) => ADVICE[name].test(line)));
const timesOf = (found: typeof reports) => found.map(({ at }) => at);
const rows = () => flow(upTo(99));
/** A one-slot map whose source is held first, and whose task gets stuck a moment later. */
const stuckIn = (task: () => rx.Observable<unknown>) =>
  rows().pipe(concurrentMap(() => rx.timer(1).pipe(rx.switchMap(task)), 1));

function filled(senders: number) {
  const channel = new Channel<number>();
  upTo(senders).forEach((value) => void channel.send(value));
  return channel;
}

describe('the advice for a stall in', () => {
  it.each<[string, () => rx.Observable<unknown>, string[]]>([
    ['a task', () => rows().pipe(stuck()), ['timeout']],
    ['a task that waits for a permit', () => stuckIn(() => rx.of(1).pipe(withPermit(taken()))), ['permit']],
    [
      'a task that forgets a release',
      () => stuckIn(() => flow([1, 2]).pipe(buffered(), rx.tap(holdSource))),
      ['release'],
    ],
    ['a task that sends to nobody', () => stuckIn(() => rows().pipe(sluice.sendTo(new Channel()))), ['receiver']],
    ['a map inside a task', () => stuckIn(() => rows().pipe(rx.groupBy(Number), stuck())), ['timeout']],
    ['a map with fewer senders than tasks', () => filled(4).pipe(stuck(2)), ['timeout']],
    ['a map with as many', () => filled(5).pipe(buffered({ capacity: 0 }), stuck(2)), ['crawler']],
    [
      'a map with keys whose groups wait for a slot',
      () =>
        rows().pipe(
          rx.groupBy(Number),
          concurrentMap(() => rx.NEVER, { key: ({ key }) => key, concurrency: 1 }),
        ),
      ['groups'],
    ],
    [
      'a task that waits for a permit of another pipeline, while results wait',
      () => {
        const first = rx.timer(1).pipe(rx.switchMap(() => rx.of(1).pipe(withPermit(taken()))));
        return rx.of(first, rows()).pipe(concurrentMapOrdered((task) => task));
      },
      ['permit'],
    ],
    [
      'tasks that wait for a permit which their own pipeline has',
      () => {
        const limit = withPermit(new Semaphore(1));
        return rows().pipe(
          limit,
          concurrentMap(() => rx.timer(1).pipe(rx.switchMap(() => rx.of(1).pipe(limit))), 1),
        );
      },
      ['cycle'],
    ],
  ])('%s', (_, build, advice) => {
    expect(reportsOn(() => build().subscribe()).map(adviceOf)).toEqual([advice]);
  });

  it('an order that waits for a permit', () => {
    const limit = withPermit(new Semaphore(1));
    const query = (ms: number) => rx.timer(ms).pipe(rx.switchMap(() => rows().pipe(limit)));
    expect(reportsOn(() => rx.of(2, 1).pipe(concurrentMapOrdered(query)).subscribe()).map(adviceOf)).toEqual([
      ['order'],
    ]);
  });
});

describe('the advice for a backlog in', () => {
  const burst = rx.range(0, 20);
  const keyed = (concurrency: number) => concurrentMap(() => rx.NEVER, { key: () => 0, concurrency, prefetch: 1 });

  it.each<[string, () => rx.Observable<unknown>, string[]]>([
    ['a map of one slot', () => burst.pipe(stuck()), ['source']],
    ['a map of several', () => burst.pipe(stuck(2)), ['source', 'slots']],
    [
      'a map with slots to spare',
      () => burst.pipe(concurrentMap(() => rx.NEVER, { key: (n) => n % 2, concurrency: 3, prefetch: 1 })),
      ['source'],
    ],
    ['a map that waits for one key', () => burst.pipe(keyed(3)), ['source']],
    ['a map that also holds a flow', () => rx.merge(rows(), burst).pipe(stuck()), ['resubscription']],
    [
      'a map with no bound',
      () => burst.pipe(concurrentMap(() => rx.NEVER, { concurrency: 1, prefetch: Infinity })),
      ['prefetch'],
    ],
    [
      'results, while values wait too',
      () => rx.range(0, 4).pipe(concurrentMap(() => rx.interval(1).pipe(rx.take(9)), 1)),
      ['results'],
    ],
    ['a buffer', () => burst.pipe(buffered({ capacity: 1 })), ['source']],
    ['an unbounded buffer', () => burst.pipe(buffered({ capacity: Infinity })), ['capacity']],
    ['a buffer that is exactly full', () => burst.pipe(buffered({ capacity: 19 })), []],
  ])('%s', (_, build, advice) => {
    const found = reportsOn(() => record(build(), { hold: true }), { backlog: 3, after: Infinity });
    expect(found.flatMap(adviceOf)).toEqual(advice);
  });
});

describe('each stage is named:', () => {
  const burst = ({ trySend }) => upTo(3).forEach(trySend);
  it.each<[string, () => rx.Observable<unknown>]>([
    ['conflate: held, 1 value waiting', () => rx.range(0, 9).pipe(sluice.conflate())],
    ['channelFlow: held, 2 of 64 buffered, 1 subscriber', () => sluice.channelFlow(burst)],
    ['callbackFlow: held, 2 of any number buffered, 1 subscriber', () => sluice.callbackFlow(burst)],
    ["a task's iterable: held", () => rx.of(0).pipe(concurrentMap(() => upTo(99).values()))],
    ['pauseWhen: held, 2 values waiting', () => rx.range(0, 3).pipe(sluice.pauseWhen(rx.NEVER))],
    ['sendTo: held, 2 more values waiting', () => rx.range(0, 3).pipe(sluice.sendTo(new Channel({ capacity: 9 })))],
  ])('%s', (first, build) => {
    expect(reportsOn(() => record(build(), { hold: true })).map((report) => chainOf(report)[0])).toEqual([first]);
  });

  it('a stream that is no longer read', async () => {
    const found = await reportsOnAsync(() => sluice.toReadableStream(rx.range(0, 3)).getReader().read());
    expect([found.map(chainOf), found.map(adviceOf)]).toEqual([
      [['toReadableStream: not being read, 2 values waiting']],
      [['reader']],
    ]);
  });

  it('a permit that was taken without waiting, but not one that has come back', () => {
    const found = reportsOn(() => {
      const semaphore = new Semaphore(1);
      record(rx.of(1).pipe(withPermit(semaphore)));
      semaphore.tryAcquire();
      record(rx.of(1).pipe(withPermit(semaphore)));
    });
    expect(found.map(chainOf)).toEqual([
      ['withPermit: waiting', 'Semaphore: 0 of 1 permit free', 'tryAcquire: has a permit'],
    ]);
  });

  it('the limiter behind a backlog', () => {
    const found = reportsOn(() => record(rx.range(0, 9).pipe(sluice.rateLimited({ limit: 1, per: 1 }))), {
      backlog: 3,
    });
    expect(found.map((report) => chainOf(report)[1])).toEqual(['RateLimiter: waiting on purpose']);
  });

  it('a stage that has nothing in it, and a map with gaps in its order', () => {
    const inner = () => rx.merge(rows().pipe(rx.tap(holdSource)), rx.NEVER).pipe(rx.ignoreElements());
    const keyed = concurrentMapOrdered((n: number) => (n ? rx.of(n) : inner()), { key: (n) => n >> 1 });
    const [report] = reportsOn(() => rx.range(0, 4).pipe(keyed).subscribe());
    expect(chainOf(report)).toContain(
      'concurrentMapOrdered: 1 of 16 tasks running, 1 value waiting, 2 results waiting',
    );
  });

  it('all of twenty, in full', () => {
    const chain = () => upTo(18).reduce((source, n) => source.pipe(buffered({ capacity: n + 1 })), flow(upTo(999)));
    expect(reportsOn(() => chain().pipe(stuck()).subscribe())[0].message).not.toContain(' more\n');
  });
});

describe('what waits', () => {
  it('is a hold that is not released, even on an idle channel, from the moment it was taken', () => {
    const found = reportsOn(() => {
      const channel = new Channel();
      channel.subscribe(holdSource);
      rx.timer(300).subscribe(() => channel.trySend(1));
    });
    expect([timesOf(found), found.map(chainOf)]).toEqual([
      [5300],
      [['Channel: held, 0 of 0 buffered, 1 subscriber', 'holdSource: not released']],
    ]);
  });

  it("is a channel's buffer behind a busy worker, from its first value", () => {
    const found = reportsOn(() => {
      const channel = new Channel({ capacity: 9 });
      channel.subscribe().unsubscribe();
      void sluice.safeCollect(channel, () => rx.NEVER);
      [0, 300, 900].forEach((ms) => rx.timer(ms).subscribe(() => channel.trySend(ms)));
    });
    expect([timesOf(found), chainOf(found[0])[0]]).toEqual([[5300], 'Channel: held, 2 of 9 buffered, 1 subscriber']);
  });

  it('is not a flow that has ended, nor one that is only slow to read', async () => {
    const found = await reportsOnAsync(() => {
      void sluice.safeCollect(rows().pipe(rx.take(1)), () => rx.NEVER);
      const silent = flow(async function* () {
        yield await deferred().promise;
      });
      rx.of(0)
        .pipe(concurrentMap(() => silent.pipe(rx.startWith(1), buffered(), busyFor(1))))
        .subscribe();
    });
    expect(found).toEqual([]);
  });

  it('is timed from the first value in a queue, whatever the stage holds later', () => {
    const late = rx.timer(2000).pipe(rx.switchMap(() => flow([1]).pipe(buffered(), rx.take(1))));
    expect(timesOf(reportsOn(() => rx.merge(rx.of(0, 1), late).pipe(stuck()).subscribe()))).toEqual([5000]);
  });
});

describe('progress', () => {
  const silently = (source: rx.Observable<unknown>) => source.pipe(rx.ignoreElements());

  it.each<[string, () => rx.Observable<unknown>]>([
    ['tasks that end without a result', () => flow(upTo(4)).pipe(concurrentMap(() => silently(rx.timer(4000)), 1))],
    [
      'a stage deep inside a late part of a task',
      () =>
        stuckIn(() =>
          silently(
            flow(upTo(3)).pipe(
              busyFor(4000),
              rx.filter(() => false),
              buffered(),
              sluice.takeUntilCancelled(rx.NEVER),
            ),
          ),
        ).pipe(rx.takeUntil(rx.timer(30_000))),
    ],
    [
      'a pause that ends just before the next begins',
      () =>
        rows().pipe(
          sluice.pauseWhen(rx.concat(rx.of(true), later(9000, false), rx.of(true), rx.NEVER)),
          rx.takeUntil(rx.timer(30_000)),
        ),
    ],
  ])('is made by %s', (_, build) => {
    expect(reportsOn(() => build().subscribe())).toEqual([]);
  });

  it("is made by a line that a task's promise waits in", async () => {
    const found = await reportsOnAsync(() => {
      const semaphore = new Semaphore(1);
      upTo(5).forEach(() => void semaphore.run(() => sleep(4000)));
      flow(upTo(3))
        .pipe(concurrentMap(() => semaphore.run(() => {}), 1))
        .subscribe();
    });
    expect(found).toEqual([]);
  });

  it('is not made by saying again that there is no pause', () => {
    const neverPaused = rx.interval(1000).pipe(
      rx.take(9),
      rx.map(() => false),
    );
    expect(timesOf(reportsOn(() => rows().pipe(sluice.pauseWhen(neverPaused), stuck()).subscribe()))).toEqual([5000]);
  });

  it('is counted from the end of a pause, if the consumer then takes nothing', () => {
    const paused = rx.concat(later(100, true), later(9000, false), rx.NEVER);
    const found = reportsOn(() => sluice.safeCollect(rows().pipe(sluice.pauseWhen(paused)), () => rx.NEVER), {
      after: 200,
    });
    expect(timesOf(found)).toEqual([9300]);
  });

  it('is all that a stall after it needs, to be reported', () => {
    const emitsOnce = concurrentMap(() => rx.concat(later(7000, 1), rx.NEVER), 1);
    expect(timesOf(reportsOn(() => rows().pipe(emitsOnce).subscribe()))).toEqual([5000, 12_000]);
  });
});

describe('a wait at a rate limiter that cannot be traced', () => {
  function waitUntil(ms: number) {
    const limiter = new RateLimiter({ limit: 1, per: 1 });
    limiter.pauseFor(ms);
    return limiter.acquire();
  }

  it("excuses a semaphore's holder", async () => {
    const found = await reportsOnAsync(() => {
      const semaphore = new Semaphore(1);
      upTo(2).forEach(() => void semaphore.run(() => sleep(1).then(() => waitUntil(20_000))));
    });
    expect(found).toEqual([]);
  });

  it('excuses a map only if the oldest such wait began in time', async () => {
    const timeOfReport = async (...starts: number[]) => {
      const found = await reportsOnAsync(() => {
        rows().pipe(stuck()).subscribe();
        starts.forEach((ms) => setTimeout(() => void waitUntil(20_000), ms));
      });
      return found[0].at;
    };
    expect([await timeOfReport(4999, 5001), await timeOfReport(5001)]).toEqual([29_999, 5000]);
  });

  it('excuses no forgotten release, and is not confused with a wait for something else', async () => {
    const found = await reportsOnAsync(() => {
      void waitUntil(50_000);
      rows().subscribe(holdSource);
    });
    const others = await reportsOnAsync(() => {
      void new Channel().send(1);
      const limiter = new RateLimiter({ limit: 1, per: 50_000 });
      upTo(2).forEach(() => record(rx.of(1).pipe(withPermit(limiter))));
      rows().pipe(stuck()).subscribe();
    });
    expect([found[0].at, others.map(adviceOf)]).toEqual([5000, [['receiver'], ['timeout']]]);
  });
});

describe('an episode', () => {
  it('of a stall goes on while any of its waiters stays', () => {
    const found = reportsOn(() => {
      const channel = new Channel();
      const send = rx.of(1).pipe(sluice.sendTo(channel));
      rx.merge(
        send,
        send.pipe(rx.takeUntil(rx.timer(6000))),
        rx.timer(9000).pipe(rx.switchMap(() => send)),
      ).subscribe();
    });
    expect(timesOf(found)).toEqual([5000]);
  });

  it('of a backlog is not ended by a few results beside many values, nor by a few values beside many results', () => {
    const count = (program: () => unknown) => reportsOn(program, { backlog: 4, after: Infinity }).length;
    const [values, results] = [new rx.Subject<number>(), new rx.Subject<number>()];
    const push = (subject: rx.Subject<number>, times: number) => upTo(times).forEach((n) => subject.next(n));
    const alternating = (first, second) => () => {
      const seen = record(values.pipe(concurrentMap(() => results, 1)), { hold: true });
      [values, results].forEach((subject) => subject.next(0));
      push(first, 5);
      push(second, 1);
      push(first, 1);
      seen.unsubscribe();
    };
    expect([count(alternating(values, results)), count(alternating(results, values))]).toEqual([1, 1]);
  });

  it.each([
    [2, 2],
    [3, 1],
  ])('of a backlog of 4 that is down to %d when it grows again has %d reports', (low, expected) => {
    const program = () => {
      const channel = new Channel({ capacity: Infinity });
      upTo(5).forEach((n) => channel.trySend(n));
      while (channel.size >= low) channel.tryReceive();
      upTo(5).forEach((n) => channel.trySend(n));
    };
    expect(reportsOn(program, { backlog: 4 })).toHaveLength(expected);
  });

  it('of empty holds begins above the limit, and goes on while more than half stay', () => {
    const count = (kept: number, then: number) => {
      const program = () => {
        upTo(11)
          .map(holdSource)
          .slice(kept)
          .forEach((release) => release());
        upTo(then).forEach(() => holdSource()());
        upTo(then).forEach(holdSource);
      };
      return reportsOn(program, { backlog: 10 }).length;
    };
    expect(reportsOn(() => upTo(10).forEach(holdSource), { backlog: 10 })).toEqual([]);
    expect([count(11, 0), count(4, 40), count(5, 40)]).toEqual([1, 2, 1]);
  });
});

describe('the location', () => {
  async function locationIn(...frames: string[]) {
    await withGlobal(
      Error,
      'prepareStackTrace',
      () => frames.join('\n'),
      () => {
        reportsOn(() => rx.of(1, 2).pipe(stuck()).subscribe());
      },
    );
    return reports[0].stages[0].location;
  }
  const own = ['trace', 'originOf', 'concurrentMap'];

  it.each([
    [
      '/app/main.js:7',
      ['Error', ...own.map((name) => `    at ${name} (/lib/index.mjs:1:20)`), '    at async run (/app/main.js:7:31)'],
    ],
    [
      '/my app/main.js:7',
      ['    at /lib/index.mjs:10:2', '    at /lib/index.mjs:2:2', '    at async /my app/main.js:7:3'],
    ],
    [
      'https://app.test/main.js:7',
      [...own.map((name) => `${name}@https://app.test/sluice.js:1:2`), 'run@https://app.test/main.js:7:3'],
    ],
    [
      '/app/node:1/main.js:7',
      [
        '    at /lib/index.mjs:1:2',
        '    at node:internal/timers:1:2',
        '    at C:\\app\\node_modules\\rxjs\\a.js:1:2',
        '    at /app/node_modules/rxjs/a.js:1:2',
        '    at /app/node:1/main.js:7:3',
      ],
    ],
    ['/app (1)/loc.cjs:3', ['    at /lib/index.mjs:1:2', '    at /app (1)/loc.cjs:3:1']],
    ['/app (2)/loc.cjs:3', ['    at /lib/index.mjs:1:2', '    at run (/app (2)/loc.cjs:3:1)']],
    ['bundle.js:7', [...own.map((name) => `${name}@bundle.js:1:2`), '@bundle.js:7:3']],
    [undefined, ['Error', '    at <anonymous>']],
  ])('is %s in the stacks of each engine', async (location, frames) => {
    expect(await locationIn(...frames)).toBe(location);
  });

  it("is found without changing the program's own stack traces", () => {
    const { stackTraceLimit } = Error;
    reportsOn(() => rows().subscribe());
    expect(Error.stackTraceLimit).toBe(stackTraceLimit);
  });
});

describe('a watcher', () => {
  it.each([undefined, {}])('works where process is %p', (process) =>
    withGlobal(globalThis, 'process', process, () => {
      run(() => {
        const stop = watch();
        rows().pipe(stuck()).subscribe();
        rx.timer(9000).subscribe(stop);
      });
      expect(timesOf(reports)).toEqual([5000]);
    }),
  );

  it('says no more once onReport has stopped it', () => {
    const onReport = jest.fn();
    run(() => {
      onReport.mockImplementation(watch({ onReport }));
      upTo(2).forEach(() => rows().pipe(stuck()).subscribe());
    });
    expect(onReport).toHaveBeenCalledTimes(1);
  });

  it('sets no timer while nothing waits', () => {
    jest.useFakeTimers();
    watch();
    record(
      rows().pipe(
        buffered(),
        concurrentMap((n) => rx.of(n)),
      ),
    );
    expect(jest.getTimerCount()).toBe(0);
  });

  it('says nothing of a paused pipeline when Node exits', () => {
    watch();
    record(rows().pipe(sluice.pauseWhen(new rx.BehaviorSubject(true))));
    process.listeners('beforeExit').at(-1)!(0);
    expect(reports).toEqual([]);
  });

  it('may be stopped while a permit is held', () => {
    const values = new rx.Subject();
    const stop = watch();
    const seen = record(values.pipe(withPermit(new Semaphore(1))));
    stop();
    values.next(1);
    expect(seen.values).toEqual([1]);
  });
});
