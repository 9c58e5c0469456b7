import * as rx from 'rxjs';
import { from, Subject } from 'rxjs';
import { concurrentMap, holdSource } from 'rxjs-sluice';
import { busyFor, counter, later, record, settle, thenFails, thrower, upTo } from '../support/helpers';

it('concurrentMap keeps an inner held when another task ends', () => {
  const [numbers, other] = [counter(), new Subject<number>()];
  record(from([other, numbers.source]).pipe(concurrentMap((inner) => inner)), { hold: true });
  other.complete();
  expect(numbers.pulled).toBe(9);
});

describe('expand', () => {
  it('runs a chain of 100,000 synchronous steps', () => {
    const seen = record(rx.of(1).pipe(concurrentMap((n) => [n], { expand: (n) => (n < 100_000 ? [n + 1] : []) })));
    expect([seen.values.length, seen.end]).toEqual([100_000, 'complete']);
  });

  it('crawls 1,365 pages, and stays a few ahead of a slow consumer', () => {
    jest.useFakeTimers();
    let [fetched, mostAhead] = [0, 0];
    const crawl = concurrentMap((page: number) => (fetched++, later(1, page)), {
      concurrency: 4,
      key: (page) => page % 3,
      concurrencyPerKey: 2,
      expand: (page) => (page < 341 ? [1, 2, 3, 4].map((link) => 4 * page + link) : []),
    });
    const seen = record(rx.of(0).pipe(crawl, busyFor(5)), {
      onValue: () => (mostAhead = Math.max(mostAhead, fetched - seen.values.length)),
    });
    jest.runAllTimers();
    expect([new Set(seen.values).size, seen.values.length, seen.end]).toEqual([1365, 1365, 'complete']);
    expect(mostAhead).toBeLessThanOrEqual(4);
  });

  it.each<unknown>([undefined, 'text', Promise.resolve([])])('says what to return in place of %p', (wrong: any) => {
    const { end } = record(rx.of(1).pipe(concurrentMap((n) => [n], { expand: () => wrong })));
    expect((end as any).error.message).toMatch(/^concurrentMap: what expand returns must be an array.*Return \[\]/);
  });

  it('fails if key throws on one of its values, though the source has completed', async () => {
    const onUndelivered = jest.fn();
    const key = (n: number) => (n === 2 ? thrower('why')() : n);
    const seen = record(rx.of(1).pipe(concurrentMap(async (n) => n, { key, expand: () => [2, 3], onUndelivered })));
    await settle();
    expect([seen.values, seen.end, onUndelivered.mock.calls]).toEqual([[1], { error: 'why' }, [[2], [3]]]);
  });

  describe('with a consumer that is busy once, and then takes all that waits', () => {
    function catchUp(results: rx.Observable<number>) {
      let release = rx.noop;
      const seen = record(results.pipe(rx.tap((value) => value === 0 && (release = holdSource()))));
      release();
      return [seen.values.length, seen.end];
    }

    it.each([4, 20_000])('delivers the error of its source behind %d results', (count) => {
      const map = concurrentMap((n: number) => [n], { concurrency: Infinity, expand: () => [] });
      expect(catchUp(thenFails(...upTo(count)).pipe(map))).toEqual([count, { error: 'why' }]);
    });

    it('completes if expand aborts finishOn', () => {
      const stop = new AbortController();
      const expand = (n: number) => (n === 1 && stop.abort(), []);
      const map = concurrentMap((n: number) => [n], { finishOn: stop.signal, expand });
      expect(catchUp(rx.concat(from(upTo(4)), rx.NEVER).pipe(map))).toEqual([4, 'complete']);
    });

    it('does not overflow the stack if each call of expand ends a task', () => {
      const ends = upTo(5000).map(() => new Subject<number>());
      const expand = (n: number) => (ends[n].complete(), []);
      const map = concurrentMap((n: number) => ends[n].pipe(rx.startWith(n)), { concurrency: Infinity, expand });
      expect(catchUp(from(upTo(5000)).pipe(map))).toEqual([5000, 'complete']);
    });
  });
});
