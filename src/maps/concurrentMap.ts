import type { ObservableInput, ObservedValueOf, OperatorFunction } from 'rxjs';
import type { CancellationToken } from '../cancellation/token';
import { originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import type { Uninferred } from '../util/uninferred';
import { OrderedResults } from './orderedResults';
import { ORDERED_OPTIONS, poolSettings, UNORDERED_OPTIONS } from './poolSettings';
import type { Project } from './project';
import { TaskPool } from './taskPool';
import { UnorderedResults } from './unorderedResults';

/**
 * What `onProgress` is told.
 *
 * @example
 * ```ts
 * import type { Progress } from 'rxjs-sluice';
 *
 * const show = ({ waiting, running, done }: Progress) => console.log(`${done} done, ${running + waiting} to go`);
 * ```
 */
export interface Progress {
  /** How many values the map has taken and not started. Those that are still in the source do not count. */
  readonly waiting: number;
  /** How many tasks are running. */
  readonly running: number;
  /** How many tasks have succeeded. */
  readonly done: number;
}

/**
 * The options of `concurrentMap`.
 *
 * @example
 * ```ts
 * import type { ConcurrentMapOptions } from 'rxjs-sluice';
 *
 * const options: ConcurrentMapOptions = { concurrency: 4, failFast: true };
 * ```
 */
export interface ConcurrentMapOptions<T = unknown> {
  /** The most tasks that run at once. The default is 16, and does not keep a group or a window waiting. */
  readonly concurrency?: number | undefined;
  /**
   * How many values may wait to start before the source is held. The default is 1. With `key`, it is 16 × `concurrency`
   * × `concurrencyPerKey`, so that a busy key does not hide the others, or 10,000 if `concurrency` is `Infinity`. With
   * 0, the source is held as soon as no task could start. One value whose key is busy may then still wait.
   */
  readonly prefetch?: number | undefined;
  /**
   * Makes values with the same key run one at a time, in the source's order. Keys are compared as a `Map` compares
   * them. A value that waits for its key does not count towards `concurrency`. Of the values that could start, the
   * oldest does. If this function throws, that counts as a source error.
   */
  readonly key?: ((value: T) => unknown) | undefined;
  /** Whether any error cancels everything and is delivered at once, even while the consumer is busy. */
  readonly failFast?: boolean | undefined;
  /**
   * Whether an error waits until the promises of the cancelled tasks have settled. Set it if a `retry` follows the map
   * and must not exceed `concurrency`. It cannot see a promise inside an Observable.
   */
  readonly awaitCancelled?: boolean | undefined;
  /** Gets, once, each value that was taken and will never start, and each that a task declines after `finishOn`. */
  readonly onUndelivered?: ((value: T) => void) | undefined;
  /** With `key`: how many tasks of one key may run at once. The default is 1. They start in the source's order. */
  readonly concurrencyPerKey?: number | undefined;
  /**
   * Stops gracefully when this is cancelled. The source is unsubscribed, and the values that wait go to
   * `onUndelivered`. The running tasks finish and emit, and then the stream completes. If the token fails, the stream
   * fails at that point instead. If it is a signal, you can give it to a wait inside the task too, as in
   * `limiter.run(call, { signal })`. A task that fails because of that signal, and has emitted nothing, has its value
   * handed back and fails nothing.
   */
  readonly finishOn?: CancellationToken | undefined;
  /**
   * Called when a task has started or ended, and not when a value is queued. So `waiting` can be out of date. If it
   * throws, that is reported as unhandled.
   */
  readonly onProgress?: ((progress: Progress) => void) | undefined;
}

/**
 * The option that only `concurrentMap` has.
 *
 * @example
 * ```ts
 * import type { ExpandOptions } from 'rxjs-sluice';
 *
 * const followLinks: ExpandOptions<string, { links: string[] }> = { expand: (page) => page.links };
 * ```
 */
export interface ExpandOptions<T, R> {
  /**
   * Gives the values that follow from a result, such as the links of a page. They join the back of the queue when the
   * result is emitted. They obey `key`, and the source waits while `prefetch` of them are queued. After `finishOn` they
   * go to `onUndelivered`. If this throws, that counts as a failure of the task.
   */
  // As a method, a function that is already typed fits before `R` has been inferred from `project`.
  readonly expand?: { expand(result: R): Iterable<T> }['expand'] | undefined;
}

/**
 * The options of `concurrentMapOrdered`.
 *
 * @example
 * ```ts
 * import type { ConcurrentMapOrderedOptions } from 'rxjs-sluice';
 *
 * const largeResults: ConcurrentMapOrderedOptions = { concurrency: 4, readAhead: 0 };
 * ```
 */
export interface ConcurrentMapOrderedOptions<T = unknown> extends ConcurrentMapOptions<T> {
  /** How many tasks beyond `concurrency` may be started and not yet emitted. The default is 16 × `concurrency`. */
  readonly readAhead?: number | undefined;
}

/**
 * Runs several tasks at once, and emits their results in the order of the source.
 *
 * A task is one call of `project`, with the promise or Observable that it returns. You get what `concatMap` would emit,
 * only sooner.
 *
 * A slow task does not keep the others from running. Their results are kept until it is done. `readAhead` limits how
 * far they get: at most `concurrency + readAhead` values from the oldest one that is not yet emitted. While the
 * consumer is busy, that limit is `concurrency` alone.
 *
 * A task can emit many values. Those of the oldest task pass at once. A later task is held after eight, if it can be.
 *
 * Before a new task takes the place of an old one, the old one's teardown has run. Any result that was due has been
 * emitted by then.
 *
 * **Emits** a task's results, once all earlier tasks have emitted theirs.
 *
 * **Holds** its source while `prefetch` values wait to start.
 *
 * **Completes** after the source has, once every task has ended and emitted.
 *
 * **Errors.** An error keeps its place in the order. When a task fails, the source is unsubscribed and later tasks are
 * cancelled. Earlier values still run and emit, and then the error follows. A source error follows the results of all
 * the values before it. With `failFast`, any error cancels everything and is delivered at once.
 *
 * **Cancellation.** Running tasks are unsubscribed, and their signals abort. Their results and errors are ignored.
 * Values that wait go to `onUndelivered`.
 *
 * @example
 * ```ts
 * import { map, of, timer } from 'rxjs';
 * import { concurrentMapOrdered } from 'rxjs-sluice';
 *
 * of(30, 10, 20)
 *   .pipe(concurrentMapOrdered((ms) => timer(ms).pipe(map(() => `${ms} ms`)), 3))
 *   .subscribe(console.log);
 * // Output:
 * // 30 ms
 * // 10 ms
 * // 20 ms
 * ```
 *
 * @see {@link concurrentMap}
 */
export function concurrentMapOrdered<T, O extends ObservableInput<unknown>>(
  project: Project<T, O>,
  options: number | ConcurrentMapOrderedOptions<Uninferred<T>> = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  if ((options as ExpandOptions<T, never> | null)?.expand) {
    throw new TypeError(
      "concurrentMapOrdered: expand adds values that have no place in the source's order. Use concurrentMap",
    );
  }
  const settings = poolSettings(originOf('concurrentMapOrdered'), project, options, ORDERED_OPTIONS);
  return operator((source, subscriber) => new TaskPool(subscriber, settings, OrderedResults).connect(source));
}

/**
 * Runs several tasks at once, and emits their results as they come.
 *
 * It is `mergeMap` that makes its source wait. A task is one call of `project`, with the promise or Observable that it
 * returns.
 *
 * While the consumer is busy, a task counts towards `concurrency` until its results have been emitted. Once eight
 * results wait, the tasks themselves are held, if they can be.
 *
 * **Emits** each result as soon as the consumer can take it.
 *
 * **Holds** its source while `prefetch` values wait to start.
 *
 * **Completes** after the source has, once nothing waits or runs.
 *
 * **Errors.** A task's error cancels the other tasks, and is delivered at once. Results that the consumer had not taken
 * yet are dropped. A source error follows the results of all the values before it, unless `failFast` is set.
 *
 * **Cancellation.** Running tasks are unsubscribed, and their signals abort. Their results and errors are ignored.
 * Values that wait go to `onUndelivered`.
 *
 * @example
 * ```ts
 * import { map, of, timer } from 'rxjs';
 * import { concurrentMap } from 'rxjs-sluice';
 *
 * of(200, 10)
 *   .pipe(concurrentMap((ms) => timer(ms).pipe(map(() => `${ms} ms`)), 2))
 *   .subscribe(console.log);
 * // Output:
 * // 10 ms
 * // 200 ms
 * ```
 *
 * @see {@link concurrentMapOrdered}
 */
export function concurrentMap<T, O extends ObservableInput<unknown>>(
  project: Project<T, O>,
  options:
    number | (ConcurrentMapOptions<Uninferred<T>> & ExpandOptions<Uninferred<T>, Uninferred<ObservedValueOf<O>>>) = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  const settings = poolSettings(originOf('concurrentMap'), project, options, UNORDERED_OPTIONS);
  return operator((source, subscriber) => new TaskPool(subscriber, settings, UnorderedResults).connect(source));
}
