import { type MonoTypeOperatorFunction } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { Link } from '../backpressure/link';
import { check, checkOptions, isSignal, oneOf } from '../internal/arguments';
import { cancelWith } from '../internal/echo';
import { COMPLETED, type Ending, failure, notifyEnd } from '../internal/ending';
import { operator } from '../internal/groups';
import { abortError, reasonOf } from '../task/abort';
import { type CancellationToken, TOKEN, watchToken } from '../task/token';

const OPTIONS = { onCancel: /* @__PURE__ */ oneOf('complete', 'error') };

/**
 * Passes values on until the token is cancelled, and none after that.
 *
 * A token other than an Observable is checked before each notification, and before a task or a permit's holder starts
 * upstream. So nothing passes or starts even from a listener that heard of the cancellation first. If the token is
 * already cancelled, the source is never subscribed. Last in a pipe this is a hard stop; first, it lets the stages
 * after it drain.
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
  checkOptions('takeUntilCancelled', options, OPTIONS);
  const fails = options.onCancel === 'error';

  return operator((source, subscriber) => {
    const link = new Link(subscriber);
    const finish = (ending: Ending): void => {
      link.unsubscribe();
      notifyEnd(subscriber, ending);
    };
    const cancel = (): void => {
      const ending = fails ? failure(isSignal(token) ? reasonOf(token) : abortError()) : COMPLETED;
      cancelWith(isSignal(token) ? token.reason : undefined, () => runHook(() => finish(ending)));
    };

    const isCancelled = watchToken(token, link, (ending) => (ending.failed ? finish(ending) : cancel()));
    link.isCancelled = isCancelled;
    link.connect(
      source,
      (value) => (isCancelled() ? cancel() : subscriber.next(value)),
      (ending) => (isCancelled() ? cancel() : finish(ending)),
    );
  });
}
