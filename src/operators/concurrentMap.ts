import { Observable, type ObservableInput, type ObservedValueOf, type OperatorFunction } from 'rxjs';
import { type Origin, originOf } from '../backpressure/stage';
import {
  BOOLEAN,
  check,
  checkOptions,
  COUNT_FROM_ONE,
  COUNT_FROM_ZERO,
  FUNCTION,
  type Rule,
} from '../internal/arguments';
import type { Project } from '../pool/project';
import { TaskPool } from '../pool/taskPool';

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
export interface ConcurrentMapOptions {
  /** The most tasks that run at once. The default is 16, and does not apply to the groups of `groupBy`. */
  readonly concurrency?: number | undefined;
  /** Whether any error cancels everything and is delivered at once, even while downstream holds. */
  readonly failFast?: boolean | undefined;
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
export interface ConcurrentMapOrderedOptions extends ConcurrentMapOptions {
  /** How many tasks beyond `concurrency` may be started and not yet emitted. The default is 16 × `concurrency`. */
  readonly readAhead?: number | undefined;
}

/**
 * Runs up to `concurrency` tasks at once, and emits what `concatMap` would: their results in the source's order.
 *
 * The oldest task's values stream at once. Later ones are buffered, and a holdable inner is held after eight. A slow
 * oldest task does not idle the other slots: up to `concurrency + readAhead` tasks may be started and not yet emitted,
 * or `concurrency` alone while downstream holds. The source is held once a value has to wait for a slot. Before a slot
 * is reused, its task's teardown has run and any result that is due has been emitted.
 *
 * **Errors.** They keep their place in the order. When a task fails, the source is unsubscribed, later tasks are
 * cancelled, earlier ones finish and emit, and then the error follows. A source error follows the results of all the
 * values before it. With `failFast`, any error cancels everything and is delivered at once.
 *
 * **Cancellation.** Running tasks are unsubscribed and their signals abort. Their outcomes are ignored.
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
  options: number | ConcurrentMapOrderedOptions = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  return pooled(originOf('concurrentMapOrdered'), project, options, true);
}

/**
 * Runs up to `concurrency` tasks at once, and emits their results as they come: `mergeMap` with backpressure.
 *
 * The source is held once a value has to wait for a slot. While downstream holds, a task keeps its slot until its
 * results have been emitted, and holdable inners are held once eight results wait.
 *
 * **Errors.** A task's error cancels the other tasks and is delivered at once; results that downstream had not taken
 * yet are dropped. A source error follows the results of all the values before it, unless `failFast` is set.
 *
 * **Cancellation.** Running tasks are unsubscribed and their signals abort. Their outcomes are ignored.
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
  options: number | ConcurrentMapOptions = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  return pooled(originOf('concurrentMap'), project, options, false);
}

function pooled<T, R>(
  origin: Origin,
  project: Project<T, ObservableInput<unknown>>,
  given: number | ConcurrentMapOrderedOptions,
  ordered: boolean,
): OperatorFunction<T, R> {
  const caller = origin.name;
  check(caller, 'project', project, FUNCTION);
  const options = typeof given === 'object' ? given : { concurrency: given };
  const rules: Record<string, Rule> = { concurrency: COUNT_FROM_ONE, failFast: BOOLEAN };
  checkOptions<object>(caller, options, ordered ? { ...rules, readAhead: COUNT_FROM_ZERO } : rules);
  const { concurrency = 16, readAhead = 16 * concurrency, failFast = false } = options;
  const concurrencyIsDefault = options.concurrency === undefined;
  const settings = { origin, project, ordered, concurrency, concurrencyIsDefault, readAhead, failFast };
  return (source) => new Observable((subscriber) => new TaskPool<T, unknown>(subscriber, settings).connect(source));
}
