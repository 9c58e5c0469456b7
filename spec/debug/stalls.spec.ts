// What watchStalls counts as waiting and as progress, and where a stall ends.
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
import { REMEDIES } from '../../src/debug/remedies';
import { busyFor, deferred, deliveringFrom, later, sleep, stuck, upTo } from '../support/helpers';
import { chainOf, expectOne, reportsOn, reportsOnAsync, rows, stuckIn, timesOf } from '../support/stalls';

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
    expectOne(found, 'stalled', chain, 'taskDoesNotEnd');
    expect(found[0].message).toMatch(/^rxjs-sluice: no progress for 5,000 ms at concurrentMap /);
    expect(found[0].at).toBe(5000);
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
    expectOne(
      found,
      'stalled',
      ['flow: held', 'concurrentMap: 1 of 1 task running, 1 value waiting'],
      'holdsSharedSource',
    );
    expect(found[0].stages[1].location).toBeUndefined();
  });

  it('counts results that wait for their turn', () => {
    const firstHangs = concurrentMapOrdered((value) => (value ? [value] : rx.NEVER), Infinity);
    const found = reportsOn(() => rx.range(0, 4).pipe(firstHangs).subscribe());
    expectOne(found, 'stalled', ['concurrentMapOrdered: 1 task running, 3 results waiting'], 'taskDoesNotEnd');
  });

  it('counts a value that waits for a cancelled promise, however many replace it', () => {
    const ignoresSignal = sluice.mapLatest(() => new Promise(() => {}));
    const found = reportsOn(() => rx.interval(1000).pipe(rx.take(30), ignoresSignal).subscribe());
    expectOne(found, 'stalled', ['mapLatest: 1 of 1 task running, 1 value waiting'], 'taskDoesNotEnd');
    expect(found[0].at).toBe(7000);
  });

  it('counts an iterator that is no longer read', () => {
    const numbers = sluice.toAsyncIterable(flow(upTo(9)));
    const found = reportsOn(() => numbers[Symbol.asyncIterator]().next());
    expectOne(found, 'stalled', ['flow: held', 'toAsyncIterable: not being read'], 'nobodyReads');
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
    expectOne(found, 'stalled', chain, 'permitIsKept');
  });

  it('looks into a task for what keeps it from ending', () => {
    const forgets = concurrentMap(() => flow([1]).pipe(rx.tap(holdSource), rx.ignoreElements()), 1);
    const [{ message }, ...others] = reportsOn(() => flow(upTo(9)).pipe(forgets).subscribe());
    expect([message, others]).toEqual([expect.stringMatching(/holdSource .*not released/), []]);
    expect(message).toContain(REMEDIES.forgottenRelease);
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
    expectOne(found, 'stalled', chain, 'permitIsKept');
  });

  it.each([buffered(), concurrentMapOrdered((value) => [value], 1)])(
    'says so when another copy of the library holds a stage',
    (stage) => {
      const holdFromOutside = () => globalThis[Symbol.for('rxjs-sluice.source')].current.hold();
      const [{ message }] = reportsOn(() => rx.range(0, 9).pipe(stage).subscribe(holdFromOutside));
      expect(message).toContain(REMEDIES.heldByAnotherCopy);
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
    expectOne(
      found,
      'stalled',
      ['flow: ended', 'concurrentMap: 1 of 1 task running, 2 values waiting'],
      'taskDoesNotEnd',
    );
  });

  it('is seen once a pause is over', () => {
    const paused = rx.timer(60_000).pipe(rx.map(Boolean), rx.startWith(true));
    const found = reportsOn(() => flow(upTo(9)).pipe(sluice.pauseWhen(paused), stuck()).subscribe());
    expectOne(
      found,
      'stalled',
      ['flow: held', 'pauseWhen: held', 'concurrentMap: 1 of 1 task running, 1 value waiting'],
      'taskDoesNotEnd',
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

  it('is a value in front of a gate whose consumer takes nothing', () => {
    const sent = rx.range(0, 3).pipe(sluice.sendTo(new Channel({ capacity: 9 })));
    expect(timesOf(reportsOn(() => sluice.safeCollect(sent, () => rx.NEVER)))).toEqual([5000]);
  });

  it('is a pause that holds the source whose value began it, and no other pause', () => {
    const fromFive = rx.map((value: number) => value >= 5);
    const own = rows().pipe(rx.connect((shared) => shared.pipe(sluice.pauseWhen(shared.pipe(fromFive)))));
    const other = rows().pipe(sluice.pauseWhen(rx.concat(rows(), rx.NEVER).pipe(fromFive)));
    expect([own, other].map((source) => timesOf(reportsOn(() => source.subscribe())))).toEqual([[5000], []]);
  });

  it('is not a flow that was held, and is now slow to read', async () => {
    const slowAtLast = flow(async function* () {
      yield* [1, 2];
      await deferred().promise;
    });
    expect(await reportsOnAsync(() => slowAtLast.pipe(busyFor(4000)).subscribe())).toEqual([]);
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
    ['such tasks, when no source moves', () => rx.range(0, 4).pipe(concurrentMap(() => silently(rx.timer(4000)), 1))],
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

  it('is not made by an older channel that a task has once read', () => {
    const found = reportsOn(() => {
      const channel = new Channel({ capacity: 1 });
      stuckIn(() => rx.concat(channel.pipe(rx.take(1), rx.ignoreElements()), rx.NEVER)).subscribe();
      rx.timer(1000, 1000)
        .pipe(rx.take(20))
        .subscribe(() => (channel.trySend(1), channel.tryReceive()));
    });
    expect(timesOf(found)).toEqual([5000]);
  });

  const neverPaused = rx.interval(1000).pipe(
    rx.take(9),
    rx.map(() => false),
  );

  it('is not made by saying again that there is no pause', () => {
    expect(timesOf(reportsOn(() => rows().pipe(sluice.pauseWhen(neverPaused), stuck()).subscribe()))).toEqual([5000]);
  });

  it('is not made by saying so again, where only the source waits', () => {
    const program = () => sluice.safeCollect(rows().pipe(sluice.pauseWhen(neverPaused)), () => rx.NEVER);
    expect(timesOf(reportsOn(program))).toEqual([5000]);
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
});
