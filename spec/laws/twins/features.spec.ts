// Pairs of features that are each right alone, and that lose values or run away if they do not know of each other.
import * as rx from 'rxjs';
import { buffered, concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { counter, later, record, slow, stuck, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { faultOf } from './faults';
import { COUNT } from './twins';

const byKey = () => rx.groupBy((value: number) => value % 3);

describe.each<[string, any]>([
  ['windowTime', rx.windowTime(10)],
  ['window', rx.window(rx.interval(10))],
  ['windowWhen', rx.windowWhen(() => rx.timer(10))],
  ['a groupBy that expires', rx.groupBy(() => 0, { duration: () => rx.timer(10) })],
])('inside %s', (_, outer) => {
  describe.each<[string, any]>([
    ['groupBy', byKey()],
    ['windowCount', rx.windowCount(2)],
  ])('%s and a map lose nothing', (_, inner) => {
    it.each([
      ['a flow', () => flow(upTo(COUNT))],
      ['merged flows', () => rx.merge(flow(upTo(COUNT).slice(0, 9)), flow(upTo(COUNT).slice(9)))],
    ])('of %s', (_, source) => {
      const splitAgain = (part: any) => part.pipe(inner, concurrentMap<any, any>(rx.identity));
      expect(faultOf(() => source().pipe(outer, concurrentMap(splitAgain), slow(2)))).toBeUndefined();
    });
  });
});

describe('a window that waits for a slot stops a stage that is being flushed', () => {
  const save = (window: rx.Observable<number>) => window.pipe(rx.toArray(), rx.delay(2), rx.mergeAll());
  const saveInWindows = (source: rx.Observable<number>) =>
    source.pipe(buffered(), rx.windowCount(5), concurrentMapOrdered(save, 1));

  it('when a Subject completes', () => {
    const rows = new rx.Subject<number>();
    rx.range(0, COUNT).pipe(rx.subscribeOn(rx.asyncScheduler)).subscribe(rows);
    expect(faultOf(() => saveInWindows(rows))).toBeUndefined();
  });

  it('when a group does', () => {
    expect(
      faultOf(() => rx.range(0, COUNT).pipe(rx.groupBy<number, boolean>(Number.isNaN), rx.mergeMap(saveInWindows))),
    ).toBeUndefined();
  });
});

it('flows that a takeUntil ends leave no timer, though a map held them', () => {
  const stop = new rx.Subject<void>();
  const flows = rx.range(0, 30).pipe(rx.mergeMap(() => flow(upTo(9))));
  // eslint-disable-next-line rxjs-x/no-unsafe-takeuntil -- a map behind takeUntil is what is tested
  record(flows.pipe(rx.takeUntil(stop), stuck()));
  stop.next();
  expect(jest.getTimerCount()).toBe(0);
});

describe('a map with expand', () => {
  it.each([undefined, 0])('keeps about as many accounts open as it has slots, with prefetch %p', (prefetch) => {
    const open = new Set<number>();
    let mostOpen = 0;
    const fetchPage = ([account, page]: number[]) => {
      mostOpen = Math.max(mostOpen, open.add(account).size);
      return later(1, [account, page]);
    };
    const expand = ([account, page]: number[]) => (page < 19 ? [[account, page + 1]] : (open.delete(account), []));
    const firstPages = flow(upTo(50).map((account) => [account, 0]));
    const seen = record(firstPages.pipe(concurrentMap(fetchPage, { concurrency: 4, prefetch, expand })));
    jest.runAllTimers();
    expect([seen.values.length, seen.end]).toEqual([1000, 'complete']);
    expect(mostOpen).toBeLessThanOrEqual(5);
  });

  it('expands only a few values ahead when its Subject completes', () => {
    const seeds = new rx.Subject<number>();
    const expand = jest.fn((page: number) => (page < 1000 ? [page + 1] : []));
    const seen = record(
      seeds.pipe(
        concurrentMap((page) => [page], { expand }),
        slow(1),
        rx.take(5),
      ),
    );
    seeds.next(0);
    seeds.complete();
    jest.runAllTimers();
    expect([seen.values, expand.mock.calls.length]).toEqual([upTo(5), 11]);
  });

  it.each([rx.concatMap, rx.switchMap])('is over with its window, as %p needs', (join) => {
    const inside = concurrentMap((n: number) => [n], { expand: () => [] });
    expect(faultOf(() => flow(upTo(COUNT)).pipe(rx.windowCount(15), join(inside), slow(1)))).toBeUndefined();
  });

  it('still gives a flow its turn beside a timer that keeps the queue full', () => {
    const source = rx.merge(rx.interval(2).pipe(rx.map(() => -1)), flow(upTo(5)));
    const seen = record(source.pipe(concurrentMap((n) => later(3, n), { concurrency: 1, expand: () => [] })));
    jest.advanceTimersByTime(1000);
    expect(seen.values.filter((value) => value >= 0)).toEqual(upTo(5));
  });
});

it('a map with keys and no limit on concurrency reads 10,000 values ahead', () => {
  const rows = counter(20_000);
  record(rows.source.pipe(concurrentMap(() => rx.NEVER, { key: (row) => row % 3, concurrency: Infinity })));
  expect(rows.pulled).toBe(10_003);
});

it.each<[string, () => rx.Observable<unknown>]>([
  ['a BehaviorSubject', () => new rx.BehaviorSubject(0)],
  ['a subclass of Observable', () => new (class Store extends rx.Observable<never> {})()],
])('%s that has a key is no group', (_, make) => {
  const project = jest.fn(() => rx.NEVER);
  run(() => record(flow([Object.assign(make(), { key: 'user' }), ...upTo(50)]).pipe(concurrentMap(project))));
  expect(project).toHaveBeenCalledTimes(16);
});

it('groups that are made by hand, as ReplaySubjects with a key, all start', () => {
  const groups = upTo(COUNT).map((key) => Object.assign(new rx.ReplaySubject<number>(COUNT), { key }));
  const fillAll = rx.finalize<rx.Subject<number>>(() => groups.forEach((group) => rx.of(group.key).subscribe(group)));
  expect(
    faultOf(() =>
      flow(groups).pipe(
        fillAll,
        concurrentMap((group) => group),
      ),
    ),
  ).toBeUndefined();
});
