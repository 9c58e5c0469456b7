import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, Channel, concurrentMap, holdSource } from 'rxjs-sluice';
import { record, stuck, taken, upTo } from '../support/helpers';
import { adviceOf, chainOf, expectOne, reports, reportsOn, reportsOnAsync } from '../support/stalls';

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
      'sourceCannotBeHeld',
    ],
    [
      'buffered: held, 4 values waiting',
      (source) => record(source.pipe(buffered({ capacity: Infinity })), { hold: true }),
      'unboundedCapacity',
    ],
    [
      'chunkedByTimeOrSize: held, 4 chunks waiting',
      (source) => record(source.pipe(sluice.chunkedByTimeOrSize({ maxSize: 1 })), { hold: true }),
      'sourceCannotBeHeld',
    ],
    [
      'safeCollect: 1 of 1 task running, 4 values waiting',
      (source) => sluice.safeCollect(source, () => rx.NEVER),
      'sourceCannotBeHeld',
    ],
    [
      'toChannel: waiting, 4 more values waiting',
      (source) => sluice.toChannel(source, { capacity: 1 }),
      'sourceCannotBeHeld',
    ],
    [
      'toAsyncIterable: not being read, 4 values waiting',
      (source) => sluice.toAsyncIterable(source)[Symbol.asyncIterator]().next(),
      'sourceCannotBeHeld',
    ],
    [
      'mapLatest: held, 1 of 1 task running, 4 results waiting',
      (source) => record(rx.of(0).pipe(sluice.mapLatest(() => source)), { hold: true }),
      'resultsPileUp',
    ],
    [
      'concurrentMap: held, 1 of 16 tasks running, 4 results waiting',
      (source) => record(rx.of(0).pipe(concurrentMap(() => source)), { hold: true }),
      'resultsPileUp',
    ],
    [
      'callbackFlow: held, 4 of any number buffered, 1 subscriber',
      (source) =>
        record(
          sluice.callbackFlow(({ trySend }) => source.subscribe(trySend)),
          { hold: true },
        ),
      'unboundedCapacity',
    ],
    [
      'pauseWhen: waiting on purpose, 4 values waiting',
      (source) => record(source.pipe(sluice.pauseWhen(new rx.BehaviorSubject(true)))),
      'sourceCannotBeHeld',
    ],
    [
      'rateLimited: waiting, 4 more values waiting',
      (source) => record(source.pipe(sluice.rateLimited({ limit: 1, per: 1 }))),
      'sourceCannotBeHeld',
    ],
    [
      'concurrentMap: 1 task running, 4 values waiting',
      (source) =>
        record(source.pipe(concurrentMap(() => rx.NEVER, { key: () => 0, concurrency: Infinity, prefetch: Infinity }))),
      'unboundedPrefetch',
    ],
  ])('is seen in %s', (first, start, remedy) => {
    const found = reportsOn(() => start(rx.range(0, 20)), { backlog: 3, after: Infinity });
    expect(found.map((report) => chainOf(report)[0])).toEqual([first]);
    expect(adviceOf(found[0])).toEqual([remedy]);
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

  it('of batches that wait for a slot is blamed on the concurrency', async () => {
    const program = () => {
      const load = sluice.batchCalls(() => new Promise<number[]>(() => {}), { concurrency: 1, maxSize: 1 });
      upTo(9).forEach((key) => void load(key));
    };
    const found = await reportsOnAsync(program, { backlog: 3, after: Infinity });
    expectOne(found, 'backlog', ['batchCalls: 1 of 1 loading, 4 more waiting'], 'batchHasNoSlot');
  });

  it('in a channel with a large buffer counts only the senders that wait', () => {
    const chainsOf = (sends: number) => {
      const program = (channel = new Channel({ capacity: 20 })) => upTo(sends).forEach((n) => void channel.send(n));
      return reportsOn(program, { backlog: 3, after: Infinity }).map(chainOf);
    };
    expect([chainsOf(23), chainsOf(24)]).toEqual([
      [],
      [['Channel: 20 of 20 buffered, 4 senders waiting, 0 subscribers']],
    ]);
  });

  it('of holds that hold nothing does not count one that has been released', () => {
    const count = (kept: number) =>
      reportsOn(() => (holdSource()(), upTo(kept).forEach(holdSource)), { backlog: 10 }).length;
    expect([count(10), count(30)]).toEqual([0, 1]);
  });

  it('at a limit is reported though it was there before the watching began', () => {
    const semaphore = taken();
    upTo(9).forEach(() => void semaphore.acquire());
    const found = reportsOn(() => semaphore.acquire(), { backlog: 3, after: Infinity });
    expect(found.map(({ status }) => status)).toEqual(['backlog']);
  });

  it('is reported anew only after it has fallen to half', () => {
    const bursts = rx
      .of([0, 12], [3, 5], [100, 12])
      .pipe(rx.mergeMap(([ms, count]) => rx.timer(ms).pipe(rx.switchMap(() => upTo(count)))));
    const found = reportsOn(() => bursts.pipe(concurrentMap(() => rx.timer(1), 1)).subscribe(), { backlog: 10 });
    expect(found.map(({ at }) => at)).toEqual([0, 100]);
  });
});

describe('an episode', () => {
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

  it.each([
    [2, 2],
    [3, 1],
  ])('of a backlog of 4 results that is down to %d when it grows again has %d reports', (low, expected) => {
    const program = () => {
      const results = new rx.Subject<number>();
      const seen = record(rx.of(0).pipe(concurrentMap(() => results)), { hold: true });
      upTo(6).forEach((n) => results.next(n));
      upTo(6 - low).forEach(seen.release);
      upTo(5).forEach((n) => results.next(n));
    };
    expect(reportsOn(program, { backlog: 4, after: Infinity })).toHaveLength(expected);
  });

  it.each([
    [2, 2],
    [3, 1],
  ])('of a backlog of 4 calls for a permit that is down to %d when it grows again has %d reports', (low, expected) => {
    const program = () => {
      const call = rx.NEVER.pipe(sluice.withPermit(taken()));
      const waiting = upTo(5).map(() => call.subscribe());
      waiting.slice(low - 1).forEach((each) => each.unsubscribe());
      upTo(5).forEach(() => call.subscribe());
    };
    expect(reportsOn(program, { backlog: 4, after: Infinity })).toHaveLength(expected);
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
