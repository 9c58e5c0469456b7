import { asyncScheduler, Observable, type ObservableInput, type ObservedValueOf, type SchedulerLike } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { handleOf, LIMIT, type LimitHandle } from '../limits/limitHandle';
import type { RateLimiter } from '../limits/rateLimiter';
import type { Semaphore } from '../limits/semaphore';
import type { Project } from '../maps/project';
import type { TaskContext } from '../task/task';
import {
  check,
  checkOptions,
  COUNT_FROM_ZERO,
  FINITE_DURATION,
  FUNCTION,
  POSITIVE_DURATION,
  type Rule,
  SCHEDULER,
} from '../util/arguments';
import type { Uninferred } from '../util/uninferred';
import { Attempts, type RetrySettings } from './attempts';

/**
 * The options of `retrying`.
 *
 * @example
 * ```ts
 * import type { RetryingOptions } from 'rxjs-sluice';
 *
 * const patiently: RetryingOptions<unknown> = { count: 10, delay: 1000, timeout: 5000 };
 * ```
 */
export interface RetryingOptions<T, G extends ObservableInput<unknown> = never> {
  /** How many retries may follow the first attempt. The default is 3. */
  readonly count?: number | undefined;
  /**
   * The wait before a retry, in milliseconds. By default it is 200, and doubles each time, up to 30,000. A function
   * gets the attempt's error and the number of the retry, from 1. If it throws, the task gives up with what was thrown.
   */
  readonly delay?: number | ((error: unknown, retries: number) => number) | undefined;
  /**
   * How long an attempt may take to answer, in milliseconds. After that its signal aborts, and it has failed with RxJS's
   * `TimeoutError`. An attempt with many results gets this long for each. The wait at `limit` does not count, and nor
   * does a hold. With this option, nothing waits for an aborted attempt, so one that ignores its signal can
   * overlap the next of its key.
   */
  readonly timeout?: number | undefined;
  /** Each attempt waits for this, and is charged. No permit is kept during a delay. It cannot have `perKey`. */
  readonly limit?: Semaphore | RateLimiter<string> | undefined;
  /**
   * Gets the last error and the value, for example to write a dead letter. It returns what a project returns, and its
   * results stand in for the task's. Return `[]` for none, without `async`. It has no timeout. If it fails, the task does. Without it, the task fails with
   * the last error.
   */
  // It is written as a method for the same reason as `expand`: TypeScript checks it before it has inferred `T`.
  readonly onGiveUp?: { onGiveUp(error: unknown, value: T, task: TaskContext): G }['onGiveUp'] | undefined;
  /** The source of time for `delay` and `timeout`. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
}

const NAME = 'retrying';
const DELAY: Rule = {
  allowed: 'a function, or 0 to 2147483647 ms',
  test: (delay) => typeof delay === 'function',
};

function doubling(_: unknown, retries: number): number {
  return Math.min(100 * 2 ** retries, 30_000);
}

/** A limiter with `perKey` is the only limit that refuses a call without options. */
function checkNeedsNoKey(limit: LimitHandle | undefined): void {
  try {
    limit?.checkTerms?.(NAME, {});
  } catch (cause) {
    throw new TypeError(`${NAME}: limit cannot have perKey. Call its run inside the attempt, with a key`, { cause });
  }
}

/**
 * Wraps the project of a map, so that it is tried again when it fails. The retries stop cleanly when the map does.
 *
 * An attempt is one call of `project`, and has a signal of its own. A task that waits to retry keeps its slot and its key.
 * To let other values go on meanwhile, raise the map's `concurrency`, and give a `Semaphore` as `limit`.
 *
 * After the map's `finishOn`, no attempt starts. A task that waits, for a delay or at `limit`, ends at once. Its value goes to
 * the map's `onUndelivered`. An attempt that is running finishes, and so does an `onGiveUp`. If either fails, its value is
 * handed back too, after the later values of its key. In `mapLatest`, a newer value ends the waits, also with `onNewer: 'finish'`.
 *
 * **Emits** the results of its attempt. One that has emitted is never repeated, since its results would come twice. If
 * it fails, the task gives up, even after a stop. So filter out progress events inside the attempt.
 *
 * **Holds** nothing, and passes holds on to the attempt.
 *
 * **Completes** when an attempt or `onGiveUp` does.
 *
 * **Errors.** When the retries are used up, the last error goes to `onGiveUp`, or else fails the task. A callback that
 * returns the wrong kind of thing fails the task at once. Its value is then handed back, as when `onGiveUp` fails.
 *
 * **Cancellation.** A task that waits, or runs `onGiveUp`, has its value handed back. A running attempt's signal aborts. It
 * may have done its work, so its value is not handed back. A promise keeps its permit until it has settled, and `mapLatest`
 * waits for it, unless there is a `timeout`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { concurrentMapOrdered, retrying } from 'rxjs-sluice';
 *
 * const post = async (order: string, signal: AbortSignal) => {
 *   if (order === 'b' && !signal.aborted) throw new Error('503');
 *   return `sent ${order}`;
 * };
 * const send = retrying((order: string, _, { signal }) => post(order, signal), {
 *   count: 2,
 *   timeout: 5000,
 *   onGiveUp: async (error, order) => `gave up on ${order}: ${error}`,
 * });
 * of('a', 'b').pipe(concurrentMapOrdered(send)).subscribe(console.log);
 * // Output:
 * // sent a
 * // gave up on b: Error: 503
 * ```
 *
 * This one obeys a `Retry-After` in seconds, and gives up at once on an answer such as 404.
 *
 * ```ts
 * import { retrying } from 'rxjs-sluice';
 *
 * async function get(url: string, signal: AbortSignal) {
 *   const response = await fetch(url, { signal });
 *   const text = await response.text();
 *   if (!response.ok) throw response;
 *   return text;
 * }
 * function delay(error: unknown, retries: number) {
 *   if (error instanceof Response && error.status < 500 && error.status !== 429) throw error;
 *   const seconds = error instanceof Response ? Number(error.headers.get('retry-after')) : 0;
 *   return seconds > 0 ? 1000 * Math.min(seconds, 3600) : 100 * 2 ** retries;
 * }
 * const politely = retrying((url: string, _, { signal }) => get(url, signal), { delay });
 * ```
 */
export function retrying<T, O extends ObservableInput<unknown>, G extends ObservableInput<unknown> = never>(
  project: Project<T, O>,
  options: RetryingOptions<Uninferred<T>, G> = {},
): Project<T, Observable<ObservedValueOf<O> | ObservedValueOf<G>>> {
  check(NAME, 'project', project, FUNCTION);
  checkOptions(NAME, options, {
    count: COUNT_FROM_ZERO,
    delay: typeof (options as typeof options | null)?.delay === 'number' ? FINITE_DURATION : DELAY,
    timeout: POSITIVE_DURATION,
    limit: LIMIT,
    onGiveUp: FUNCTION,
    scheduler: SCHEDULER,
  });
  const { count = 3, delay = doubling, timeout = Infinity, scheduler = asyncScheduler } = options;
  const limit = handleOf(options.limit);
  checkNeedsNoKey(limit);
  const settings: RetrySettings<T, unknown> = {
    origin: originOf(NAME),
    project,
    count,
    delay: typeof delay === 'number' ? () => delay : delay,
    timeout,
    limit,
    onGiveUp: options.onGiveUp as RetrySettings<T, unknown>['onGiveUp'],
    scheduler,
  };
  // A stock operator such as `mergeMap` passes no context.
  return (value: T, index: number, task: object = {}) =>
    new Observable((subscriber) => new Attempts(subscriber, settings, value, index, task).start());
}
