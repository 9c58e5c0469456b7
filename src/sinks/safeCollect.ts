import { noop, type Observable } from 'rxjs';
import type { AbortOptions } from '../cancellation/abort';
import { type CancellationToken, TOKEN } from '../cancellation/token';
import { originOf } from '../kernel/monitor';
import type { TaskContext } from '../task/task';
import { check, checkOptions, FUNCTION, OBSERVABLE, SIGNAL } from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';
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
  /**
   * Stops the collecting when it is cancelled, just as `signal` would. The difference is that the promise then
   * resolves.
   */
  readonly until?: CancellationToken | undefined;
}

/**
 * Runs `action` for each value, and makes the source wait until that action is over.
 *
 * `action` may return a promise or an Observable, which is waited for. The promise of `safeCollect` resolves when the
 * source has completed and the last action is over. Without an action, it only runs the source to its end. It does
 * not wait for values that are promises, or subscribe to those that are Observables.
 *
 * If it or an earlier stage stops a `flow`, it settles after that flow's input has closed. It does not wait for a flow
 * that is in the middle of a read.
 *
 * **Errors.** A source error rejects after the values before it have been handled. An action's error unsubscribes, and
 * rejects. A failure to close the input rejects too, unless an error or an abort came first.
 *
 * **Cancellation.** After an abort, `action` is never called again. The source is unsubscribed, and `task.signal`
 * aborts. Once the running action has settled, the promise rejects with `signal.reason`. It does not wait for the
 * `cancel()` of a web stream. If the signal is aborted already, the source is never subscribed.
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
  action?: (value: T, index: number, task: TaskContext) => unknown,
  options?: CollectOptions,
): Promise<void>;
// `Parameters` goes by the last overload, and code that reads the action's type from it expects a function.
/** Runs `action` for each value, and makes the source wait until that action is over. */
export function safeCollect<T>(
  source: Observable<T> | ForeignObservable<T>,
  action: (value: T, index: number, task: TaskContext) => unknown,
  options?: CollectOptions,
): Promise<void>;
export function safeCollect<T>(
  source: Observable<T> | ForeignObservable<T>,
  action: (value: T, index: number, task: TaskContext) => unknown = noop,
  options: CollectOptions = {},
): Promise<void> {
  check('safeCollect', 'source', source, OBSERVABLE);
  check('safeCollect', 'action', action, FUNCTION);
  checkOptions('safeCollect', options, { signal: SIGNAL, until: TOKEN });
  return collect(originOf('safeCollect'), asObservable(source), action, options);
}
