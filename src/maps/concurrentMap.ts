import type { ObservableInput, ObservedValueOf, OperatorFunction } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import type { Uninferred } from '../util/uninferred';
import { OrderedResults } from './orderedResults';
import {
  type ConcurrentMapOptions,
  type ConcurrentMapOrderedOptions,
  type ExpandOptions,
  ORDERED_OPTIONS,
  poolSettings,
  UNORDERED_OPTIONS,
} from './poolSettings';
import type { Project } from './project';
import { TaskPool } from './taskPool';
import { UnorderedResults } from './unorderedResults';

/**
 * Runs several tasks at once, and emits their results in the order of the source.
 *
 * A task is one call of `project`, with the promise or Observable that it returns. You get what `concatMap` would emit,
 * only sooner.
 *
 * Say the first task is slow. Later tasks still run, and their results wait for it. No more start once
 * `concurrency + readAhead` tasks are running or waiting to emit. While the consumer is busy, that limit is just
 * `concurrency`.
 *
 * A task can emit many values. Those of the oldest task pass at once. A later task is held once it has emitted eight,
 * if it can be held.
 *
 * A new task gets a slot only after the old task's teardown has run, and the results that were ready to go have been
 * emitted.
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
  return operator((source, subscriber) =>
    new TaskPool<T, unknown>(subscriber, settings, OrderedResults).connect(source),
  );
}

/**
 * Runs several tasks at once, and emits their results as they come.
 *
 * It is `mergeMap` that makes its source wait. A task is one call of `project`, with the promise or Observable that it
 * returns.
 *
 * If the consumer is busy, a finished task keeps its slot until its results have been emitted. A task that emits many
 * values, such as a `flow`, is held once eight results wait.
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
  return operator((source, subscriber) =>
    new TaskPool<T, unknown>(subscriber, settings, UnorderedResults).connect(source),
  );
}
