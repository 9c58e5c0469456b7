import * as rx from 'rxjs';
import { Channel, concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import { counter, later, record, upTo } from '../support/helpers';

describe.each([concurrentMap, concurrentMapOrdered])('%p', (operator) => {
  it('with no prefetch, leaves a busy worker no job that another could start', () => {
    const starts: number[] = [];
    run(() => {
      const jobs = new Channel<number>({ capacity: 4 });
      const work = (ms: number) => (ms === 10 && starts.push(rx.asyncScheduler.now()), rx.timer(ms));
      upTo(2).forEach(() => jobs.pipe(operator(work, { concurrency: 1, prefetch: 0 })).subscribe());
      [600, 10, 10, 10].forEach((ms) => jobs.trySend(ms));
    });
    expect(starts).toEqual([0, 10, 20]);
  });

  it('runs 8 of 25 accounts at once, each in order and never twice', () => {
    const [busy, last] = [new Set<number>(), new Map<number, number>()];
    const faults: number[] = [];
    let most = 0;
    let seen;
    const key = (event: number) => (event * event + (event >> 2)) % 25;
    const apply = (event: number) => {
      if (busy.has(key(event)) || last.get(key(event))! > event) faults.push(event);
      last.set(key(event), event);
      most = Math.max(most, busy.add(key(event)).size);
      return later(1 + (event % 7), event).pipe(rx.finalize(() => busy.delete(key(event))));
    };
    run(() => void (seen = record(flow(upTo(10_000)).pipe(operator(apply, { key, concurrency: 8 })))));
    expect([faults, most, last.size, seen.values.length, seen.end]).toEqual([[], 8, 25, 10_000, 'complete']);
  });

  it('keeps the other keys moving beside a stuck one, until 16 × concurrency values wait', () => {
    const numbers = counter();
    const work = jest.fn((n: number) => (n % 2 ? rx.of(n) : rx.NEVER));
    const readAhead = operator === concurrentMap ? {} : { readAhead: Infinity };
    record(numbers.source.pipe(operator(work, { key: (n) => (n % 2 ? n : 'hot'), concurrency: 2, ...readAhead })));
    expect([numbers.pulled, work.mock.calls.length]).toEqual([65, 33]);
  });

  it('compares keys as a Map does', () => {
    const keys = [undefined, NaN, 0, null, '0', {}, {}, undefined, NaN, -0, null];
    const work = jest.fn(() => rx.NEVER);
    record(rx.from(keys).pipe(operator(work, { key: (value) => value })));
    expect(work.mock.calls.map(([, index]: any) => index)).toEqual(upTo(7));
  });

  it('skips and overtakes nothing when tasks end at once, or push into the source', () => {
    const [source, slow] = [new rx.Subject<number>(), new rx.Subject<never>()];
    const started: number[] = [];
    const work = (n: number) => {
      started.push(n);
      if (n === 1 || n === 2) source.next(n + 3);
      return n ? rx.of(n) : slow;
    };
    const seen = record(source.pipe(operator(work, { key: () => NaN })));
    upTo(4).forEach((n) => source.next(n));
    slow.complete();
    expect([started, seen.values]).toEqual([upTo(6), [1, 2, 3, 4, 5]]);
  });

  it('reports the values that wait for their keys in order, and one whose key could not be had', () => {
    const undelivered: number[] = [];
    const key = (n: number) => (n < 5 ? n % 2 : BigInt(n / 2));
    const options = { key, failFast: true, onUndelivered: (n: number) => undelivered.push(n) };
    const { end } = record(rx.range(0, 9).pipe(operator(() => rx.NEVER, options)));
    expect([undelivered, (end as any).error.name]).toEqual([[5, 2, 3, 4], 'RangeError']);
  });

  it('with no prefetch, still stops at the concurrency for a held consumer and a source that cannot be held', () => {
    const work = jest.fn((n: number) => rx.of(n));
    record(rx.range(0, 50).pipe(operator(work, { concurrency: 2, prefetch: 0 })), { hold: true });
    expect(work).toHaveBeenCalledTimes(3);
  });
});

it('with no prefetch, the ordered map starts the value that it was waiting for, though its consumer has begun to hold', () => {
  const [jobs, first] = [new Channel<number>({ capacity: 9 }), new rx.Subject<number>()];
  const work = jest.fn((n: number) => (n ? rx.of(n) : first));
  record(jobs.pipe(concurrentMapOrdered(work, { concurrency: 2, prefetch: 0 })), { hold: true });
  upTo(2).forEach((job) => jobs.trySend(job));
  first.next(0);
  [2, 3].forEach((job) => jobs.trySend(job));
  expect([work.mock.calls.length, jobs.size]).toEqual([3, 1]);
});
