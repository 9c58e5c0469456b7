import * as rx from 'rxjs';
import { from, NEVER, of, range, share, Subject, take } from 'rxjs';
import { Channel, concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { counter, deferred, record, settle, upTo } from '../support/helpers';

describe('concurrentMapOrdered', () => {
  it.each([
    [{ concurrency: 3, readAhead: 5 }, 8],
    [{ concurrency: 3, readAhead: 0 }, 3],
    [{ concurrency: 3 }, 51],
    [{ concurrency: 3, readAhead: Infinity }, 1000],
  ])('behind a task that never ends, %p starts exactly %d', (options, expected) => {
    let started = 0;
    record(range(0, 1000).pipe(concurrentMapOrdered((value) => (started++, value ? of(value) : NEVER), options)));
    expect(started).toBe(expected);
  });

  it('holds a later inner after eight values, and resumes it in its turn', () => {
    const first = new Subject<number>();
    const later = counter(20);
    const seen = record(from([first, later.source]).pipe(concurrentMapOrdered((inner) => inner)));
    expect(later.pulled).toBe(8);
    first.complete();
    expect([seen.values, seen.end]).toEqual([upTo(20), 'complete']);
  });

  it.each(['finished', 'been cancelled'])('lets go of a shared inner when its task has %s', (outcome) => {
    const [failing, start] = [new Subject<number>(), new Subject<void>()];
    const shared = start.pipe(
      concurrentMap(() => flow(upTo(20))),
      share(),
    );
    const other = record(shared);
    const inners = [NEVER, failing, outcome === 'finished' ? shared.pipe(take(8)) : shared];
    record(from(inners).pipe(concurrentMapOrdered((inner) => inner)));
    start.next();
    expect(other.values.length).toBe(outcome === 'finished' ? 20 : 8);
    failing.error('why');
    expect(other.values.length).toBe(20);
  });

  it('aborts only the tasks after a failed promise, and ignores their rejections', async () => {
    const tasks = upTo(3).map(() => deferred<string>());
    const signals: AbortSignal[] = [];
    const seen = record(
      of(0, 1, 2).pipe(concurrentMapOrdered((n, _, { signal }) => (signals.push(signal), tasks[n].promise))),
    );
    tasks[1].reject('why');
    await settle();
    expect(signals.map(({ aborted }) => aborted)).toEqual([false, false, true]);
    tasks[2].reject('ignored');
    tasks[0].resolve('first');
    await settle();
    expect([seen.values, seen.end]).toEqual([['first'], { error: 'why' }]);
  });
});

describe('the ordered map', () => {
  it('does not wait for the promise behind a failure', () => {
    const [first, failing] = [new rx.Subject<number>(), new rx.Subject<number>()];
    const stubborn = deferred<number>();
    const tasks = [first, failing, stubborn.promise];
    const seen = record(rx.of(0, 1, 2).pipe(concurrentMapOrdered((n) => tasks[n])));
    failing.error('why');
    first.complete();
    expect([seen.values, seen.end]).toEqual([[], { error: 'why' }]);
  });

  it('drops the gaps of keys that have not started along with the rest', () => {
    const onUndelivered = jest.fn();
    const seen = record(
      rx.range(0, 4).pipe(concurrentMapOrdered(() => rx.NEVER, { key: (n) => n >> 1, onUndelivered })),
    );
    seen.unsubscribe();
    expect(onUndelivered.mock.calls).toEqual([[1], [3]]);
  });

  it('reports a value once, though two failures each take it out', () => {
    const tasks = upTo(3).map(() => new rx.Subject());
    const onUndelivered = jest.fn();
    record(rx.of(0, 1, 2).pipe(concurrentMapOrdered((n) => tasks[n], { key: (n) => n > 0, onUndelivered })));
    tasks[1].error('second');
    tasks[0].error('first');
    expect(onUndelivered.mock.calls).toEqual([[2]]);
  });

  it('does not hold its own source for a later task that reads it through a Subject', () => {
    const [numbers, copy] = [counter(50), new rx.Subject<number>()];
    const source = numbers.source.pipe(
      rx.tap(copy),
      rx.filter((n) => n < 2),
    );
    expect(record(source.pipe(concurrentMapOrdered(() => copy))).end).toBe('complete');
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

it('a task that has failed no longer counts as running while the later ones are cancelled', () => {
  const [failing, onProgress] = [new Subject<never>(), jest.fn()];
  record(of(failing, NEVER).pipe(concurrentMapOrdered((inner) => inner, { onProgress })));
  onProgress.mockClear();
  failing.error('why');
  expect(onProgress.mock.calls[0]).toEqual([{ waiting: 0, running: 0, done: 0 }]);
});
