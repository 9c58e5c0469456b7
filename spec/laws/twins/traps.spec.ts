// Traps of docs/troubleshooting.md that no rule removes. Each is run as it is, and then with the remedy that is given there.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, concurrentMap, concurrentMapOrdered, flow, takeUntilCancelled, zipped } from 'rxjs-sluice';
import { counter, later, record, slow, stuck, upTo } from '../../support/helpers';

beforeEach(() => jest.useFakeTimers());

function outcomeOf(source: rx.Observable<unknown>, ms = 1000) {
  const seen = record(source);
  jest.advanceTimersByTime(ms);
  return [seen.values.length, seen.end];
}

function abortedAfter(ms: number) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), ms);
  return controller.signal;
}

describe('zipped over one shared flow', () => {
  const pairs = (source: rx.Observable<number>, ahead: any, behind: any) =>
    source.pipe(rx.connect((shared) => zipped([shared.pipe(ahead), shared.pipe(behind)])));

  it('hangs behind an offset, and a buffer of that size keeps it going and bounded', () => {
    expect(outcomeOf(pairs(flow(upTo(9)), rx.identity, rx.skip(1)))).toEqual([0, undefined]);
    const rows = counter();
    expect(outcomeOf(pairs(rows.source, buffered({ capacity: 1 }), rx.skip(1)).pipe(slow(10)))).toEqual([
      100,
      undefined,
    ]);
    expect(rows.pulled).toBeLessThan(110);
  });

  it('runs a map serially, unless the other branch has a buffer for its concurrency', () => {
    const enrich = concurrentMapOrdered((row) => later(10, row), 4);
    const doneIn100Ms = (ahead: any) => outcomeOf(pairs(counter().source, ahead, enrich), 100)[0];
    expect([doneIn100Ms(rx.identity), doneIn100Ms(buffered({ capacity: 4 }))]).toEqual([10, 40]);
  });
});

describe('finishOn after a split', () => {
  const gather = (part: rx.Observable<number>) => part.pipe(rx.toArray(), rx.mergeAll());
  const ticks = rx.interval(10).pipe(rx.take(9));

  it.each<[string, any, unknown[]]>([
    ['never ends an open window', rx.windowCount(2), [4, undefined]],
    ['loses the values of new keys, and goes on with the others', rx.groupBy((n: number) => n % 6), [8, 'complete']],
  ])('%s', (_, split, trapped) => {
    expect(outcomeOf(ticks.pipe(split, concurrentMap(gather, { finishOn: abortedAfter(55) })))).toEqual(trapped);
    expect(outcomeOf(ticks.pipe(takeUntilCancelled(abortedAfter(55)), split, concurrentMap(gather)))).toEqual([
      5,
      'complete',
    ]);
  });
});

it('finishOn on a second map cancels the tasks of the first', () => {
  const twoMaps = (isOnBoth: boolean) => {
    const finishOn = abortedAfter(5);
    return flow(upTo(9)).pipe(
      concurrentMap((n) => later(10, n), { concurrency: 2, finishOn }),
      concurrentMap((n) => later(10, n), isOnBoth ? { finishOn } : {}),
    );
  };
  expect([outcomeOf(twoMaps(true))[0], outcomeOf(twoMaps(false))[0]]).toEqual([0, 2]);
});

it('safeCollect over groups loses all but the first', () => {
  const groups = rx.range(9).pipe(rx.groupBy((n) => n % 3));
  const [collected, mapped] = [jest.fn(), jest.fn()];
  void sluice.safeCollect(groups, (group) => group.pipe(rx.tap(collected)));
  void sluice.safeCollect(groups.pipe(concurrentMap((group) => group)), mapped);
  expect([collected.mock.calls.length, mapped.mock.calls.length]).toEqual([3, 9]);
});

it('a groupBy whose duration reads the group keeps a flow going after take', () => {
  const [grouped, keyed] = [counter(), counter()];
  const byKey = rx.groupBy((n: number) => n % 3, { duration: (group) => group.pipe(rx.debounceTime(5)) });
  record(grouped.source.pipe(byKey, rx.mergeAll(), rx.take(5)));
  record(
    keyed.source.pipe(
      concurrentMap((n) => [n], { key: (n) => n % 3 }),
      rx.take(5),
    ),
  );
  expect([grouped.pulled, keyed.pulled]).toEqual([10_000, 5]);
});

it('a source error waits for a whole crawl, unless failFast is set', () => {
  const seeds = rx.concat(
    rx.of(1),
    rx.throwError(() => 'why'),
  );
  const crawl = (failFast: boolean) =>
    seeds.pipe(concurrentMap((page) => later(1, page), { failFast, expand: (page) => (page < 50 ? [page + 1] : []) }));
  expect([outcomeOf(crawl(false)), outcomeOf(crawl(true))]).toEqual([
    [50, { error: 'why' }],
    [0, { error: 'why' }],
  ]);
});

it('a key on a map of batches reads 64 batches ahead, unless prefetch is stated', () => {
  const batchesRead = (prefetch?: number) => {
    const rows = counter();
    const save = concurrentMap<number[], any>(() => rx.NEVER, { concurrency: 4, key: ([first]) => first, prefetch });
    record(rows.source.pipe(rx.bufferCount(10), save));
    return rows.pulled / 10;
  };
  expect([batchesRead(), batchesRead(1)]).toEqual([4 + 64, 4 + 1]);
});

it('an operator that releases its hold as a timed window ends loses the rest, unless buffered() comes first', () => {
  const paced = (front: rx.MonoTypeOperatorFunction<number>) => (window: rx.Observable<number>) => {
    const pauses = new rx.Subscription();
    return window.pipe(
      front,
      rx.tap(() => {
        const release = sluice.holdSource();
        pauses.add(rx.timer(3).pipe(rx.finalize(release)).subscribe());
      }),
      rx.finalize(() => pauses.unsubscribe()),
    );
  };
  const inWindows = (front: any) => outcomeOf(flow(upTo(12)).pipe(rx.windowTime(5), rx.mergeMap(paced(front))));
  expect(inWindows(rx.identity)).toEqual([2, 'complete']);
  expect(inWindows(buffered({ capacity: 0 }))).toEqual([12, 'complete']);
});

it('three groups hang in two slots, and not with the default', () => {
  const groups = flow(upTo(6)).pipe(rx.groupBy((n) => n % 3));
  const inSlots = (concurrency?: number) => outcomeOf(groups.pipe(concurrentMap((group) => group, { concurrency })));
  expect([inSlots(2), inSlots()]).toEqual([
    [2, undefined],
    [6, 'complete'],
  ]);
});

it('a later task keeps the permit that the first one needs, unless it finishes into a buffer', () => {
  const queries = (last: any) => {
    const rows = flow(upTo(20)).pipe(sluice.withPermit(new sluice.Semaphore(1)));
    const query = (ms: number) =>
      rx.timer(ms).pipe(
        rx.switchMap(() => rows),
        last,
      );
    return outcomeOf(rx.of(100, 1).pipe(concurrentMapOrdered(query)));
  };
  expect([queries(rx.identity), queries(buffered({ capacity: Infinity }))]).toEqual([
    [0, undefined],
    [40, 'complete'],
  ]);
});

it('a hold that is never released stops the flow', () => {
  expect(outcomeOf(flow(upTo(3)).pipe(rx.tap(() => sluice.holdSource())))).toEqual([1, undefined]);
});

it('a stuck logger holds the flow that writes to it, unless it is unheld', () => {
  const logged = (first: any) => {
    const log = new rx.Subject<number>();
    record(log.pipe(first, stuck()));
    return outcomeOf(flow(upTo(3)).pipe(rx.tap(log)));
  };
  expect([logged(rx.identity), logged(sluice.unheld())]).toEqual([
    [2, undefined],
    [3, 'complete'],
  ]);
});

it('take with repeat reads everything, and the chunker two chunks', () => {
  const readAhead = (inBatches: any) => {
    const rows = counter();
    void sluice.safeCollect(rows.source.pipe(inBatches), () => rx.NEVER);
    return rows.pulled;
  };
  const repeated = rx.pipe(rx.take(10), rx.toArray(), rx.repeat(100));
  expect([readAhead(repeated), readAhead(sluice.chunkedByTimeOrSize({ maxSize: 10 }))]).toEqual([1000, 20]);
});

it('holdSource holds nothing after an await', async () => {
  const startedOf = async (holdsFirst: boolean) => {
    let started = 0;
    // eslint-disable-next-line @typescript-eslint/no-misused-promises, rxjs-x/no-async-subscribe -- This is the trap.
    flow(upTo(3)).subscribe(async () => {
      started++;
      if (!holdsFirst) await Promise.resolve();
      sluice.holdSource();
    });
    return started;
  };
  expect([await startedOf(false), await startedOf(true)]).toEqual([3, 1]);
});

it('the trailing values of a throttleTime all queue, unless conflate follows', () => {
  const throttled = rx
    .interval(5)
    .pipe(rx.take(100), rx.throttleTime(10, undefined, { leading: false, trailing: true }));
  const handled = (next: any) => outcomeOf(throttled.pipe(next, slow(1000)), 60_000)[0];
  expect([handled(rx.identity), handled(sluice.conflate())]).toEqual([50, 3]);
});

it('a second subscriber to share misses the first values, and one to connectable does not', () => {
  const secondReaderOf = (rows: rx.Observable<number>) => {
    const first = rows.pipe(stuck(16)).subscribe();
    return { first, second: record(rows.pipe(rx.first())) };
  };
  const shared = secondReaderOf(flow(upTo(100)).pipe(rx.share()));
  shared.first.unsubscribe();
  const rows = rx.connectable(flow(upTo(100)));
  const connected = secondReaderOf(rows);
  rows.connect();
  expect([shared.second.values, connected.second.values]).toEqual([[17], [0]]);
});

it('concat misses live values behind a held history, and the ordered map keeps them', () => {
  const eventsOf = (join: (...parts: rx.Observable<string>[]) => rx.Observable<string>) => {
    const live = new rx.Subject<string>();
    const seen = record(join(flow(['old']), live), { hold: true });
    live.next('new');
    seen.releaseToTheEnd();
    return seen.values;
  };
  expect(eventsOf(rx.concat)).toEqual(['old']);
  expect(eventsOf((...parts) => rx.from(parts).pipe(concurrentMapOrdered((part) => part)))).toEqual(['old', 'new']);
});

it("a finalize that aborts a later stage's token hides the error, unless it stands last", () => {
  const endingOf = (isLast: boolean) => {
    const stop = new AbortController();
    const abortAtEnd = rx.finalize(() => stop.abort());
    const failing = rx.timer(1).pipe(rx.mergeMap(() => rx.throwError(() => 'why')));
    const stages = rx.pipe(buffered(), takeUntilCancelled(stop.signal));
    return outcomeOf(isLast ? failing.pipe(stages, abortAtEnd) : failing.pipe(abortAtEnd, stages))[1];
  };
  expect([endingOf(false), endingOf(true)]).toEqual(['complete', { error: 'why' }]);
});

it('timeout counts the time held, and idleTimeout does not', () => {
  const endingOf = (limit: any) => outcomeOf(flow(upTo(4)).pipe(limit, slow(100)))[1];
  expect(endingOf(rx.timeout(20))).toEqual({ error: expect.any(rx.TimeoutError) });
  expect(endingOf(sluice.idleTimeout(20))).toBe('complete');
});

it('a map that stands in for delay falls behind, unless it has a slot for each value under way', () => {
  const delayed = (concurrency?: number) =>
    rx.interval(10).pipe(
      rx.take(1000),
      concurrentMapOrdered((tick) => later(1000, tick), { concurrency }),
    );
  expect([outcomeOf(delayed(100), 11_000), outcomeOf(delayed(), 11_000)]).toEqual([
    [1000, 'complete'],
    [160, undefined],
  ]);
});

it('takeUntil between two maps cuts off the values that wait, unless the slow map is unheld', () => {
  const handled = (beforeSlow: any) => {
    const [events, done] = [new rx.Subject<number>(), new rx.Subject<void>()];
    const seen = record(
      events.pipe(
        concurrentMap((event) => rx.of(event)),
        // eslint-disable-next-line rxjs-x/no-unsafe-takeuntil -- This is the trap.
        rx.takeUntil(done),
        beforeSlow,
        slow(1),
      ),
    );
    upTo(20).forEach((event) => events.next(event));
    done.next();
    jest.advanceTimersByTime(100);
    return seen.values.length;
  };
  expect([handled(rx.identity), handled(sluice.unheld())]).toEqual([2, 20]);
});
