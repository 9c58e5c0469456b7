import * as rx from 'rxjs';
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
