import { firstValueFrom, from, type Observable, single } from 'rxjs';
import { type AbortOptions, signalOf } from '../cancellation/abort';
import { type Origin, originOf } from '../kernel/monitor';
import { check, OBSERVABLE } from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';
import { collect } from './collect';

/**
 * Lets you `await` the first value of an Observable.
 *
 * It takes exactly one value. So `awaitFirst(merge(a, b))` receives from whichever of two channels is ready first, and
 * takes nothing from the other.
 *
 * **Errors.** It rejects with the source's error, or with RxJS's `EmptyError` if there is no value.
 *
 * **Cancellation.** An abort unsubscribes and rejects with `signal.reason`. It waits for a `flow` to close as
 * {@link safeCollect} does.
 *
 * @example
 * ```ts
 * import { interval } from 'rxjs';
 * import { awaitFirst } from 'rxjs-sluice';
 *
 * console.log(await awaitFirst(interval(10), { signal: AbortSignal.timeout(5000) }));
 * // Output:
 * // 0
 * ```
 */
export function awaitFirst<T>(source: Observable<T> | ForeignObservable<T>, options?: AbortOptions): Promise<T> {
  return awaitOnly(originOf('awaitFirst'), source, 1, options);
}

/**
 * Lets you `await` the only value of an Observable, and fails unless there is exactly one.
 *
 * The promise resolves when the source completes, since a second value could come until then.
 *
 * **Errors.** It rejects with the source's error, with RxJS's `EmptyError` if there is no value, or with its
 * `SequenceError` at a second one.
 *
 * **Cancellation.** An abort unsubscribes and rejects with `signal.reason`. It waits for a `flow` to close as
 * {@link safeCollect} does.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { awaitSingle } from 'rxjs-sluice';
 *
 * console.log(await awaitSingle(of('only')));
 * // Output:
 * // only
 * ```
 */
export function awaitSingle<T>(source: Observable<T> | ForeignObservable<T>, options?: AbortOptions): Promise<T> {
  return awaitOnly(originOf('awaitSingle'), source, 2, options);
}

/** Takes up to `limit` values, and expects to have got one. */
function awaitOnly<T>(
  origin: Origin,
  source: Observable<T> | ForeignObservable<T>,
  limit: number,
  options: AbortOptions | undefined,
): Promise<T> {
  check(origin.name, 'source', source, OBSERVABLE);
  const signal = signalOf(origin.name, options);
  const values: T[] = [];
  const collected = collect(origin, asObservable(source), (value) => values.push(value), { signal, limit });
  return collected.then(() => firstValueFrom(from(values).pipe(single())));
}
