import * as rx from 'rxjs';
import { merge, NEVER, of, range } from 'rxjs';
import { chunkedByTimeOrSize } from 'rxjs-sluice';
import { busyFor, counter, record, upTo } from '../support/helpers';

it.each([5, 5000])(
  'batches rows for %d tables behind a slow writer, in order and with a bounded read-ahead',
  (tables) => {
    jest.useFakeTimers();
    const rows = counter(20_000);
    let [written, mostAhead] = [0, 0];
    const batches = rows.source.pipe(
      chunkedByTimeOrSize({ key: (row) => row % tables, maxSize: 50, maxWait: 100, maxPending: 500 }),
      rx.tap(({ length }) => (mostAhead = Math.max(mostAhead, rows.pulled - (written += length)))),
      busyFor(1),
    );
    const seen = record(batches);
    jest.runAllTimers();
    const byTable = (values: number[]) => values.toSorted((a, b) => (a % tables) - (b % tables));
    expect([byTable(seen.values.flat()), seen.end]).toEqual([byTable(upTo(20_000)), 'complete']);
    expect(mostAhead).toBeLessThanOrEqual(1000);
  },
);

it('the keys of a chunker share one timer, which a set wall clock does not move, and which ends with the last chunk', () => {
  jest.useFakeTimers();
  const values = new rx.Subject<number>();
  const seen = record(values.pipe(chunkedByTimeOrSize({ key: Number, maxWait: 100, maxSize: 2 })));
  upTo(3).forEach((key) => (values.next(key), jest.advanceTimersByTime(10)));
  jest.setSystemTime(Date.now() - 60_000);
  expect(jest.getTimerCount()).toBe(1);
  jest.advanceTimersByTime(80);
  values.next(2);
  expect([seen.values, jest.getTimerCount()]).toEqual([[[0], [1], [2, 2]], 0]);
});

it('cuts chunks of one age together, under fake timers that move no clock', () => {
  jest.useFakeTimers({ doNotFake: ['performance', 'Date'] });
  let real = 0;
  const now = jest.spyOn(performance, 'now').mockImplementation(() => real);
  const values = new rx.Subject<number>();
  const seen = record(values.pipe(chunkedByTimeOrSize({ key: rx.identity, maxWait: 1000 })));
  for (const value of upTo(50)) {
    values.next(value);
    real += 0.01;
  }
  jest.advanceTimersByTime(1001);
  now.mockRestore();
  expect(seen.values).toEqual(upTo(50).map((value) => [value]));
});

it.each([undefined, Number])('cuts at once on queueScheduler with no wait, with key %p', (key) => {
  const values = new rx.Subject<number>();
  const seen = record(values.pipe(chunkedByTimeOrSize({ key, maxWait: 0, scheduler: rx.queueScheduler })));
  [1, 2, 1].forEach((value) => values.next(value));
  expect(seen.values).toEqual([[1], [2], [1]]);
});

describe('with real timers, faked', () => {
  beforeEach(() => jest.useFakeTimers());

  it('batches a burst of 2,250 as 1,000 and 1,000 now, and 250 after five minutes', () => {
    const seen = record(merge(range(0, 2250), NEVER).pipe(chunkedByTimeOrSize({ maxSize: 1000, maxWait: 300_000 })));
    const sizes = () => seen.values.map(({ length }) => length);
    jest.advanceTimersByTime(299_999);
    expect(sizes()).toEqual([1000, 1000]);
    jest.advanceTimersByTime(1);
    expect([sizes(), jest.getTimerCount()]).toEqual([[1000, 1000, 250], 0]);
  });

  it('has no chunk and no timer on a source that is silent for ten periods', () => {
    const seen = record(NEVER.pipe(chunkedByTimeOrSize({ maxWait: 100 })));
    expect(jest.getTimerCount()).toBe(0);
    jest.advanceTimersByTime(1000);
    expect([seen.values, jest.getTimerCount()]).toEqual([[], 0]);
  });

  it('sets no timer without maxWait', () => {
    record(merge(of(1), NEVER).pipe(chunkedByTimeOrSize({ maxSize: 2 })));
    expect(jest.getTimerCount()).toBe(0);
  });

  it('keeps a deadline when the wall clock jumps', () => {
    const seen = record(merge(of(1), NEVER).pipe(chunkedByTimeOrSize({ maxWait: 100 })));
    jest.setSystemTime(Date.now() - 60_000);
    jest.advanceTimersByTime(100);
    expect(seen.values).toEqual([[1]]);
  });
});

describe('onUndelivered', () => {
  it('of chunkedByTimeOrSize gets the chunks that wait and the partial one, in order', () => {
    const undelivered: number[] = [];
    const chunked = chunkedByTimeOrSize<number>({ maxSize: 2, onUndelivered: (value) => undelivered.push(value) });
    record(rx.merge(rx.range(0, 7), rx.NEVER).pipe(chunked), { hold: true }).unsubscribe();
    expect(undelivered).toEqual([2, 3, 4, 5, 6]);
  });

  it('of chunkedByTimeOrSize gets a value that could not be weighed', () => {
    const onUndelivered = jest.fn();
    const seen = record(rx.of(1, -1, 2).pipe(chunkedByTimeOrSize({ maxWeight: 9, weigh: Number, onUndelivered })));
    expect([seen.values, onUndelivered.mock.calls]).toEqual([[[1]], [[-1]]]);
  });
});

it.each([
  [Infinity, 10_000],
  [10_002, 10_002],
])('with keys and a maxSize of %d, %d values may be pending by default', (maxSize, pending) => {
  jest.useFakeTimers();
  const seen = record(merge(range(0, 10_003), NEVER).pipe(chunkedByTimeOrSize({ maxSize, maxWait: 9, key: () => 0 })));
  expect(seen.values.map(({ length }) => length)).toEqual([pending]);
});
