import type { Observable } from 'rxjs';
import { originOf } from '../backpressure/monitor';
import { check, checkOptions, FUNCTION, OBSERVABLE, SIGNAL } from '../internal/arguments';
import { asObservable, type ForeignObservable } from '../internal/foreign';
import type { AbortOptions } from '../task/abort';
import type { TaskContext } from '../task/task';
import { type CancellationToken, TOKEN } from '../task/token';
import { collect } from './collect';

/**
 * The options of `safeCollect`.
 *
 * @example
 * ```ts
 * import { timer } from 'rxjs';
 * import type { CollectOptions } from 'rxjs-sluice';
 *
 * const forAMinute: CollectOptions = { until: timer(60_000) };
 * ```
 */
export interface CollectOptions extends AbortOptions {
  /** Stops as `signal` does, and then resolves. */
  readonly until?: CancellationToken | undefined;
}

/**
 * Runs `action` for each value, one at a time, and resolves when the source has completed and the last action is over.
 * If `action` returns a promise or an Observable, it is waited for, and the source is held meanwhile.
 *
 * **Errors.** A source error rejects after the values before it have been handled. An action's error unsubscribes
 * and rejects. If it stops a `flow` that has no read pending, it settles after that input has closed, and rejects with
 * a failure to close unless an error or an abort came first.
 *
 * **Cancellation.** After an abort, `action` is never called again. The source is unsubscribed, `task.signal` aborts,
 * and the promise rejects with `signal.reason` once the running action has settled. If the signal is already aborted,
 * the source is never subscribed. The `cancel()` of a web stream is not waited for.
 *
 * @example
 * ```ts
 * import { timer } from 'rxjs';
 * import { flow, safeCollect } from 'rxjs-sluice';
 *
 * await safeCollect(flow(['a', 'b']), (letter, index) => {
 *   console.log(index, letter);
 *   return timer(10);
 * });
 * // Output:
 * // 0 a
 * // 1 b
 * ```
 */
export function safeCollect<T>(
  source: Observable<T> | ForeignObservable<T>,
  action: (value: T, index: number, task: TaskContext) => unknown,
  options: CollectOptions = {},
): Promise<void> {
  check('safeCollect', 'source', source, OBSERVABLE);
  check('safeCollect', 'action', action, FUNCTION);
  checkOptions('safeCollect', options, { signal: SIGNAL, until: TOKEN });
  return collect(originOf('safeCollect'), asObservable(source), action, options);
}
