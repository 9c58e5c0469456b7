import { firstValueFrom, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import type { AbortOptions } from '../internal/abort';
import { check, OBSERVABLE, signalOf } from '../internal/arguments';
import { firstOrError } from '../operators/first';
import { singleOrError } from '../operators/single';
import { takeUntilCancelled } from '../operators/takeUntilCancelled';

/**
 * The source's first value, as a promise: {@link firstOrError} for `await`. It takes exactly one value, so
 * `awaitFirst(merge(a, b))` selects between channels.
 *
 * **Errors.** It rejects with the source's error, or with RxJS's `EmptyError` if there is no value.
 *
 * **Cancellation.** An abort unsubscribes and rejects with `signal.reason`.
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
export function awaitFirst<T>(source: Observable<T>, options?: AbortOptions): Promise<T> {
  return firstValueFrom(abortable('awaitFirst', source, options, firstOrError()));
}

/**
 * The source's only value, as a promise that resolves at completion: {@link singleOrError} for `await`.
 *
 * **Errors.** It rejects with the source's error, with RxJS's `EmptyError` if there is no value, or with its
 * `SequenceError` at a second one.
 *
 * **Cancellation.** An abort unsubscribes and rejects with `signal.reason`.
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
export function awaitSingle<T>(source: Observable<T>, options?: AbortOptions): Promise<T> {
  return firstValueFrom(abortable('awaitSingle', source, options, singleOrError()));
}

/** Checks a sink's arguments, and returns its source through `operator`, failing with the signal's reason on abort. */
function abortable<T>(
  caller: string,
  source: Observable<T>,
  options: AbortOptions | undefined,
  operator: MonoTypeOperatorFunction<T>,
): Observable<T> {
  check(caller, 'source', source, OBSERVABLE);
  const signal = signalOf(caller, options);
  return signal ? source.pipe(operator, takeUntilCancelled(signal, { onCancel: 'error' })) : source.pipe(operator);
}
