import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { counter, later, record, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';
import { run } from '../support/virtualTime';

describe.each([concurrentMap, concurrentMapOrdered])('%p', (operator) => {
  beforeEach(() => jest.useFakeTimers());

  it("starts a small tenant at once, behind a hundred of another's jobs", () => {
    const jobs = [...Array(100).fill('A'), ...Array(4).fill('B')];
    const project = jest.fn((tenant: string) => later(100, tenant));
    record(flow(jobs).pipe(operator(project, { concurrency: 6, key: String, concurrencyPerKey: 2 })));
    expect(project.mock.calls.map(([tenant]) => tenant)).toEqual(['A', 'A', 'B', 'B']);
  });

  it('finishes at 300 ms when it is stopped at 250, and hands the rest back', () => {
    const onUndelivered = jest.fn();
    const options = { concurrency: 4, finishOn: rx.timer(250), onUndelivered };
    const seen = record(rx.range(0, 1000).pipe(operator((job) => later(100, job), options)));
    jest.advanceTimersByTime(300);
    expect([seen.values, seen.end, onUndelivered.mock.calls.flat()]).toEqual([
      upTo(12),
      'complete',
      upTo(1000).slice(12),
    ]);
  });

  it('starts nothing in a slot that an earlier listener of finishOn frees', () => {
    const [controller, first, onUndelivered] = [new AbortController(), new rx.Subject<never>(), jest.fn()];
    controller.signal.addEventListener('abort', () => first.complete());
    const project = jest.fn(() => first);
    const seen = record(
      rx.of(1, 2).pipe(operator(project, { concurrency: 1, finishOn: controller.signal, onUndelivered })),
    );
    controller.abort();
    expect([project.mock.calls.length, onUndelivered.mock.calls, seen.end]).toEqual([1, [[2]], 'complete']);
  });

  it('lets a shared source go on while it finishes', () => {
    const [stop, shared] = [new rx.Subject<void>(), rx.connectable(flow(upTo(9)))];
    const other = record(shared);
    record(shared.pipe(operator(() => rx.NEVER, { concurrency: 1, finishOn: stop })));
    shared.connect();
    stop.next();
    expect(other.values).toEqual(upTo(9));
  });

  it('tells of each start and end, counts successes, and is silent after an unsubscription', () => {
    const told: string[] = [];
    const onProgress = ({ waiting, running, done }: sluice.Progress) => told.push(`${waiting}${running}${done}`);
    const task = (n: number) => later(n, n).pipe(rx.map(() => (n === 3 ? thrower('why')() : n)));
    record(rx.of(1, 2, 3).pipe(operator(task, { concurrency: 2, onProgress })));
    jest.runAllTimers();
    expect(told.splice(0)).toEqual(['010', '020', '111', '021', '012', '002']);
    record(rx.of(1).pipe(operator(task, { onProgress }))).unsubscribe();
    expect(told).toEqual(['010']);
  });

  it('carries on if onProgress throws', async () => {
    jest.useRealTimers();
    const seen = record(rx.of(1).pipe(operator((n) => [n], { onProgress: thrower('why') })));
    expect([seen.values, await takeUnhandled()]).toEqual([[1], ['why', 'why']]);
  });
});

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

describe('onUndelivered', () => {
  describe.each([concurrentMap, concurrentMapOrdered])('of %p', (operator) => {
    it('gets the job that a stopped worker had taken, and may put it back', () => {
      const jobs = new Channel<number>({ capacity: 4 });
      [1, 2, 3, 4].forEach((job) => jobs.trySend(job));
      record(
        jobs.pipe(operator(() => rx.NEVER, { concurrency: 1, onUndelivered: (job) => jobs.trySend(job) })),
      ).unsubscribe();
      expect(record(jobs).values).toEqual([3, 4, 2]);
    });

    it('gets the values behind a failed task before the error is delivered, and none at a source error', () => {
      const log: unknown[] = [];
      run(({ cold }) => {
        const task = (value: string) => cold(value === 'a' ? '--#' : '--|');
        const logged = operator(task, { concurrency: 1, onUndelivered: (value) => log.push(value) });
        [cold('(abc)'), cold('(xy#)')].forEach((source) =>
          source.pipe(logged).subscribe({ error: () => log.push('#') }),
        );
      });
      expect(log).toEqual(['b', 'c', '#', '#']);
    });
  });
});
