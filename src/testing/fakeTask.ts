import { defer, lastValueFrom, type Observable, type SchedulerLike, tap } from 'rxjs';
import { takeUntilCancelled } from 'rxjs-sluice';
import { check, isSignal, type Rule } from '../util/arguments';
import { createLog, type Log } from './log';

/**
 * What `fakeTask` returns. Call it, or give it to a map, for a task that returns an Observable.
 *
 * @example
 * ```ts
 * import { concurrentMap } from 'rxjs-sluice';
 * import type { FakeTask } from 'rxjs-sluice/testing';
 *
 * const withPromises = (save: FakeTask) => concurrentMap((row: string, index, { signal }) => save.promise(row, signal));
 * ```
 */
export interface FakeTask<T = unknown, R = string> {
  (value: T): Observable<R>;
  /**
   * The same task as a promise. It resolves with the last value when the marble completes. If `signal` aborts first, it
   * rejects with the reason.
   */
  readonly promise: (value: T, signal?: AbortSignal) => Promise<R>;
  /** The value of each run, at the frame at which it started. */
  readonly starts: Log<T>;
  /** The value of each run that was unsubscribed or aborted before its end, at that frame. */
  readonly aborts: Log<T>;
  /** The most runs that were going on together. */
  readonly mostRunning: number;
}

const SIGNAL: Rule = {
  allowed: 'an AbortSignal',
  test: (signal) => signal === undefined || isSignal(signal),
  hint: () => 'In a map, write (value, index, { signal }) => task.promise(value, signal)',
};

/** `runOf` gives the Observable of one run. A value's attempts count from 1. */
export function createFakeTask<T, R>(
  scheduler: SchedulerLike,
  runOf: (value: T, attempt: number) => Observable<R>,
): FakeTask<T, R> {
  const [starts, aborts] = [createLog<T>(scheduler), createLog<T>(scheduler)];
  const attempts = new Map<T, number>();
  let running = 0;

  const task = (value: T): Observable<R> =>
    defer(() => {
      const attempt = (attempts.get(value) ?? 0) + 1;
      const run = runOf(value, attempt);
      attempts.set(value, attempt);
      starts.add(value);
      fake.mostRunning = Math.max(fake.mostRunning, ++running);
      // A run is over before its ending is passed on, since that may start the next one.
      const end = (): void => void running--;
      const abort = (): void => {
        end();
        aborts.add(value);
      };
      return run.pipe(tap({ complete: end, error: end, unsubscribe: abort }));
    });

  const promise = (value: T, signal?: AbortSignal): Promise<R> => {
    check('fakeTask.promise', 'signal', signal, SIGNAL);
    const run = signal ? task(value).pipe(takeUntilCancelled(signal, { onCancel: 'error' })) : task(value);
    return lastValueFrom(run, { defaultValue: undefined as R });
  };

  const fake = Object.assign(task, { promise, starts, aborts, mostRunning: 0 });
  return fake;
}
