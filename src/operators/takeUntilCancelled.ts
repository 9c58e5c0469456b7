import { isObservable, type MonoTypeOperatorFunction, Observable, type Subscription } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { onAbort } from '../internal/abort';
import { check, checkOptions, hasMethod, isSignal, oneOf, type Rule } from '../internal/arguments';
import { COMPLETED, type Ending, failure, notifyEnd, onFailure } from '../internal/ending';

/**
 * What cancels: an `AbortSignal` that aborts, a `Subscription` that closes, or an Observable's first value.
 *
 * @example
 * ```ts
 * import { Subscription, timer } from 'rxjs';
 * import type { CancellationToken } from 'rxjs-sluice';
 *
 * const tokens: CancellationToken[] = [AbortSignal.timeout(1000), new Subscription(), timer(1000)];
 * ```
 */
export type CancellationToken = AbortSignal | Subscription | Observable<unknown>;

const TOKEN: Rule = {
  allowed: 'an AbortSignal, a Subscription or an Observable',
  test: (value) =>
    isSignal(value) || isObservable(value) || (hasMethod(value, 'add') && hasMethod(value, 'unsubscribe')),
};

/**
 * Passes values on until the token is cancelled, and none after that.
 *
 * A signal or a Subscription is checked before each notification, so nothing passes even from a listener that heard of
 * the cancellation first. If the token is already cancelled, the source is never subscribed. Last in a pipe this is a
 * hard stop; first, it lets the stages after it drain.
 *
 * **Errors.** Errors of the source and of an Observable token pass through. A token that completes without a value
 * never cancels.
 *
 * **Cancellation.** The source is unsubscribed, and then the stream completes. With `onCancel: 'error'` it fails
 * instead, with `signal.reason` or, for the other tokens, an `AbortError`.
 *
 * @example
 * ```ts
 * import { range } from 'rxjs';
 * import { takeUntilCancelled } from 'rxjs-sluice';
 *
 * const controller = new AbortController();
 * range(1, Infinity)
 *   .pipe(takeUntilCancelled(controller.signal))
 *   .subscribe((n) => {
 *     console.log(n);
 *     if (n === 2) controller.abort();
 *   });
 * // Output:
 * // 1
 * // 2
 * ```
 */
export function takeUntilCancelled<T>(
  token: CancellationToken,
  options: { readonly onCancel?: 'complete' | 'error' | undefined } = {},
): MonoTypeOperatorFunction<T> {
  check('takeUntilCancelled', 'token', token, TOKEN);
  checkOptions('takeUntilCancelled', options, { onCancel: oneOf('complete', 'error') });
  const fails = options.onCancel === 'error';

  return (source) =>
    new Observable((subscriber) => {
      const inlet = new Inlet(subscriber);
      let isCancelled = (): boolean => false;

      const finish = (ending: Ending): void => {
        inlet.close();
        notifyEnd(subscriber, ending);
      };
      const cancel = (): void => {
        const ending = fails ? failure((isSignal(token) ? token : AbortSignal.abort()).reason) : COMPLETED;
        runHook(() => finish(ending));
      };

      if (isSignal(token)) {
        isCancelled = () => token.aborted;
        inlet.scope.add(onAbort(token, cancel));
      } else if (isObservable(token)) {
        new Inlet(inlet.scope).connect(token, cancel, onFailure(finish));
      } else {
        isCancelled = () => token.closed;
        token.add(cancel);
        inlet.scope.add(() => token.remove(cancel));
      }

      inlet.connect(
        source,
        (value) => (isCancelled() ? cancel() : subscriber.next(value)),
        (ending) => (isCancelled() ? cancel() : finish(ending)),
      );
    });
}
