import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import type { AbortOptions } from '../internal/abort';
import { check, OBSERVABLE, signalOf } from '../internal/arguments';
import { takeUntilCancelled } from '../operators/takeUntilCancelled';

/** Checks a sink's arguments, and returns its source through `operator`, failing with the signal's reason on abort. */
export function abortable<T>(
  caller: string,
  source: Observable<T>,
  options: AbortOptions | undefined,
  operator: MonoTypeOperatorFunction<T>,
): Observable<T> {
  check(caller, 'source', source, OBSERVABLE);
  const signal = signalOf(caller, options);
  return signal ? source.pipe(operator, takeUntilCancelled(signal, { onCancel: 'error' })) : source.pipe(operator);
}
