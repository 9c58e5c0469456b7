// Traps of docs/troubleshooting.md that no rule removes. Each is run as it is, and then with the remedy that is given there.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, concurrentMap, concurrentMapOrdered, flow, takeUntilCancelled, zipped } from 'rxjs-sluice';
import { counter, later, record, slow, upTo } from '../../support/helpers';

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
