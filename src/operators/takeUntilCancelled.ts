import type { MonoTypeOperatorFunction, Subscriber } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { PassThrough } from '../backpressure/link';
import { check, checkOptions, isSignal, oneOf } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { operator } from '../internal/groups';
import { abortError, reasonOf } from '../task/abort';
import { type CancellationToken, cancelledBy, TOKEN, watchToken } from '../task/token';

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

  return operator((source, subscriber) => new UntilCancelled(subscriber, token, fails).connect(source));
}

class UntilCancelled<T> extends PassThrough<T> {
  readonly #token: CancellationToken;
  readonly #fails: boolean;

  constructor(subscriber: Subscriber<T>, token: CancellationToken, fails: boolean) {
    super(subscriber);
    this.#token = token;
    this.#fails = fails;
    this.isCancelled = watchToken(token, this, (ending) => (ending.failed ? this.#finish(ending) : this.#cancel()));
  }

  protected override onValue(value: T): void {
    if (this.isCancelled?.()) {
      this.#cancel();
    } else {
      super.onValue(value);
    }
  }

  protected override onEnd(ending: Ending): void {
    if (this.isCancelled?.()) {
      this.#cancel();
    } else {
      this.#finish(ending);
    }
  }

  #cancel(): void {
    const token = this.#token;
    const ending = this.#fails ? failure(isSignal(token) ? reasonOf(token) : abortError()) : COMPLETED;
    cancelledBy(token, () => runHook(() => this.#finish(ending)));
  }

  #finish(ending: Ending): void {
    this.unsubscribe();
    super.onEnd(ending);
  }
}
