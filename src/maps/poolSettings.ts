import type { ObservableInput } from 'rxjs';
import { type CancellationToken, TOKEN } from '../cancellation/token';
import { asHook } from '../kernel/currentSource';
import type { Origin } from '../kernel/monitor';
import {
  BOOLEAN,
  check,
  checkNeedsKey,
  checkOptions,
  COUNT_FROM_ONE,
  COUNT_FROM_ZERO,
  FUNCTION,
  hasMethod,
  isObject,
  type Rule,
} from '../util/arguments';
import type { Project } from './project';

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
  /**
   * The most tasks that run at once. The default is 16. If the values are Observables from `groupBy` or `window`, there
   * is no limit unless you state one.
   */
  readonly concurrency?: number | undefined;
  /**
   * How many values may wait to start before the source is held. The default is 1. With 0, the map takes a value
   * only when it has room for another task.
   *
   * With `key`, the map must read past a busy key to find other work. So the default is then 16 × `concurrency` ×
   * `concurrencyPerKey`, or 10,000 if `concurrency` is `Infinity`. Even with 0, one value can wait, since the map
   * learns that its key is busy only by taking it.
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
   * Whether an error waits until the promises of the cancelled tasks have settled. A stop never waits. Set it if a
   * `retry` follows the map and must not exceed `concurrency`. It does not wait for an async generator, or for a
   * promise inside an Observable.
   */
  readonly awaitCancelled?: boolean | undefined;
  /**
   * Is called once for each value that the map took and will never run, as after a cancellation. It is not awaited. To
   * give values back in order, see [Shutting down](../cancellation.md#shutting-down).
   */
  readonly onUndelivered?: ((value: T) => void) | undefined;
  /** With `key`: how many tasks of one key may run at once. The default is 1. They start in the source's order. */
  readonly concurrencyPerKey?: number | undefined;
  /**
   * Stops gracefully when this is cancelled. The source is unsubscribed, and the values that wait go to
   * `onUndelivered`. The running tasks finish and emit, and then the stream completes. If it is an Observable that
   * errors, the running tasks finish too, and then the stream fails. If it is a signal, a task may pass it to a wait,
   * as in `limiter.run(call, { signal })`. That wait rejects at the stop, but the stream does not fail. The task's
   * value goes to `onUndelivered`, unless the task has already emitted.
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
  // TypeScript checks this option before it has inferred `R` from `project`, so it would refuse a function whose
  // parameter has a type of its own. It is more lenient with a method's parameters, so this is written as a method.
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

/** The arguments of a concurrent map, checked and with their defaults filled in. */
export interface PoolSettings<T, R> {
  readonly origin: Origin;
  readonly project: Project<T, ObservableInput<R>>;
  readonly concurrency: number;
  /** A group loses values while it waits, so only a limit that the user has stated may make one wait. */
  readonly concurrencyIsDefault: boolean;
  readonly readAhead: number;
  readonly prefetch: number;
  readonly key: ((value: T) => unknown) | undefined;
  readonly concurrencyPerKey: number;
  readonly expand: ((result: R) => T[]) | undefined;
  readonly finishOn: CancellationToken | undefined;
  readonly onProgress: ((progress: Progress) => void) | undefined;
  readonly failFast: boolean;
  readonly awaitCancelled: boolean;
  readonly onUndelivered: (value: T) => void;
  /** Whether a value may have to be handed back after its task has started. */
  readonly keepsStartedValues: boolean;
}

const OPTIONS = {
  concurrency: COUNT_FROM_ONE,
  prefetch: COUNT_FROM_ZERO,
  key: FUNCTION,
  failFast: BOOLEAN,
  awaitCancelled: BOOLEAN,
  onUndelivered: FUNCTION,
  concurrencyPerKey: COUNT_FROM_ONE,
  finishOn: TOKEN,
  onProgress: FUNCTION,
};
export const UNORDERED_OPTIONS = /* @__PURE__ */ Object.assign({}, OPTIONS, { expand: FUNCTION });
export const ORDERED_OPTIONS = /* @__PURE__ */ Object.assign({}, OPTIONS, { readAhead: COUNT_FROM_ZERO });

const FOLLOWING: Rule = {
  allowed: 'an array or another iterable',
  test: (values) => isObject(values) && hasMethod(values, Symbol.iterator),
  hint: () => 'Return [] for no value and [value] for one, and await in the task',
};

function toValues<T>({ name }: Origin, following: Iterable<T>): T[] {
  check(name, 'what expand returns', following, FOLLOWING);
  return [...following];
}

function defaultPrefetchWithKey(concurrency: number, concurrencyPerKey: number): number {
  return concurrency === Infinity ? 10_000 : 16 * concurrency * Math.min(concurrencyPerKey, concurrency);
}

export function poolSettings<T>(
  origin: Origin,
  project: Project<T, ObservableInput<unknown>>,
  given: number | (ConcurrentMapOrderedOptions<T> & ExpandOptions<T, never>),
  rules: Record<string, Rule>,
): PoolSettings<T, unknown> {
  const options = typeof given === 'object' ? given : { concurrency: given };
  check(origin.name, 'project', project, FUNCTION);
  checkOptions<object>(origin.name, options, rules);
  checkNeedsKey(origin.name, options, 'concurrencyPerKey');
  const { concurrency = 16, concurrencyPerKey = 1, expand, key } = options;
  return {
    origin,
    project,
    concurrency,
    concurrencyIsDefault: options.concurrency === undefined,
    readAhead: options.readAhead ?? 16 * concurrency,
    prefetch: options.prefetch ?? (key ? defaultPrefetchWithKey(concurrency, concurrencyPerKey) : 1),
    key,
    concurrencyPerKey,
    expand: expand && ((result) => toValues(origin, expand(result as never))),
    finishOn: options.finishOn,
    onProgress: options.onProgress,
    failFast: options.failFast ?? false,
    awaitCancelled: options.awaitCancelled ?? false,
    onUndelivered: asHook(options.onUndelivered),
    keepsStartedValues: (options.finishOn ?? options.onUndelivered) !== undefined,
  };
}
