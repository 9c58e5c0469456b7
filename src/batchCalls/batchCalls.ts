import { asyncScheduler, type Observable, type SchedulerLike } from 'rxjs';
import { type AbortOptions, signalOf } from '../cancellation/abort';
import { originOf } from '../kernel/monitor';
import type { TaskContext } from '../task/task';
import { check, checkOptions, COUNT_FROM_ONE, FINITE_DURATION, FUNCTION, SCHEDULER } from '../util/arguments';
import { Batcher } from './batcher';

/**
 * The options of `batchCalls`.
 *
 * @example
 * ```ts
 * import type { BatchCallsOptions } from 'rxjs-sluice';
 *
 * const fourQueriesAtOnce: BatchCallsOptions = { maxSize: 500, maxWait: 5, concurrency: 4 };
 * ```
 */
export interface BatchCallsOptions {
  /** The most keys in a batch. The default is 100. */
  readonly maxSize?: number | undefined;
  /** How many milliseconds a batch waits for more calls, from its first. The default is 0: until the next timer. */
  readonly maxWait?: number | undefined;
  /** The most batches that load at once. There is no limit by default. While it is reached, the next batch grows. */
  readonly concurrency?: number | undefined;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
}

const OPTIONS = {
  keyOf: FUNCTION,
  maxSize: COUNT_FROM_ONE,
  maxWait: FINITE_DURATION,
  concurrency: COUNT_FROM_ONE,
  scheduler: SCHEDULER,
};

/**
 * Turns a function that loads many rows into one that loads one row. Calls that come close together share a query.
 *
 * Give `keyOf` if the rows can come in any order, as from `WHERE id IN (…)`. It says which key a row belongs to. A
 * caller whose row is missing then gets `undefined`. If several calls ask for one key before its batch is sent, that
 * key is sent once. Keys are compared as a `Map` compares them.
 *
 * Without `keyOf`, `loadMany` must return one answer for each key, in the same order.
 *
 * `loadMany` may return an Observable, as Angular's `HttpClient` does. It must complete, and its last value is the
 * reply. It is unsubscribed if all its callers leave.
 *
 * A batch can serve callers from different requests, so put what `loadMany` needs into the key.
 * It runs in the async context of the batch's first caller.
 *
 * Unlike DataLoader, it caches nothing. An `Error` in the reply is a value, and does not reject its caller. A batch
 * that is not full is sent from a timer, and not at the end of the tick. With `keyOf`, a full one is sent from a
 * microtask.
 *
 * If you state a `concurrency`, a `loadMany` that awaits its own loader hangs once every slot is taken.
 *
 * **Errors.** A failure of `loadMany` or `keyOf` rejects the callers of that batch only. So does a reply of the wrong
 * length. If two rows have the same key, that key's callers are rejected.
 *
 * **Cancellation.** A caller whose signal aborts is rejected at once, and leaves its batch. When all have left, a batch
 * that waits is never sent, and the signal of one that is loading aborts.
 *
 * @example
 * ```ts
 * import { batchCalls } from 'rxjs-sluice';
 *
 * const users = [
 *   { id: 2, name: 'second' },
 *   { id: 1, name: 'first' },
 * ];
 * const loadUser = batchCalls(
 *   async (ids: number[]) => {
 *     console.log('one query for', ids);
 *     return users.filter((user) => ids.includes(user.id));
 *   },
 *   { keyOf: (user) => user.id },
 * );
 * const found = await Promise.all([loadUser(1), loadUser(2), loadUser(3)]);
 * console.log(found.map((user) => user?.name));
 * // Output:
 * // one query for [ 1, 2, 3 ]
 * // [ 'first', 'second', undefined ]
 * ```
 */
export function batchCalls<K, V>(
  loadMany: (keys: K[], task: TaskContext) => readonly V[] | PromiseLike<readonly V[]> | Observable<readonly V[]>,
  options: BatchCallsOptions & {
    /** Says which key a row belongs to. The rows may then come in any order, or be missing. */
    readonly keyOf: (row: V) => K;
  },
): (key: K, options?: AbortOptions) => Promise<V | undefined>;
export function batchCalls<K, V>(
  loadMany: (keys: K[], task: TaskContext) => readonly V[] | PromiseLike<readonly V[]> | Observable<readonly V[]>,
  options?: BatchCallsOptions & { readonly keyOf?: undefined },
): (key: K, options?: AbortOptions) => Promise<V>;
export function batchCalls<K, V>(
  loadMany: (keys: K[], task: TaskContext) => unknown,
  options: BatchCallsOptions & { readonly keyOf?: ((row: V) => K) | undefined } = {},
): (key: K, options?: AbortOptions) => Promise<V | undefined> {
  check('batchCalls', 'loadMany', loadMany, FUNCTION);
  checkOptions('batchCalls', options, OPTIONS);
  const { keyOf, maxSize = 100, maxWait = 0, concurrency = Infinity, scheduler = asyncScheduler } = options;
  const batcher = new Batcher<K, V>(originOf('batchCalls'), {
    loadMany,
    keyOf,
    maxSize,
    maxWait,
    concurrency,
    scheduler,
  });
  return (key, given) => batcher.call(key, signalOf('batchCalls', given));
}
