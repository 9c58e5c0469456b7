import type { MonoTypeOperatorFunction, Subscriber } from 'rxjs';
import { abortError, reasonOf } from '../cancellation/abort';
import { type CancellationToken, cancelledBy, TOKEN, watchToken } from '../cancellation/token';
import { runHook } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { PassThrough } from '../kernel/link';
import { gaugeFor, type Origin, originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, checkOptions, isSignal, oneOf } from '../util/arguments';

const OPTIONS = { onCancel: /* @__PURE__ */ oneOf('complete', 'error') };

/**
 * Stops the stream when a signal aborts, or when any other {@link CancellationToken} is cancelled.
 *
 * Put it last in a pipe to stop everything at once. Put it first to let the later stages finish what they have.
 *
 * Say another abort listener runs first, and pushes a value into the pipe. That value does not get through, and starts
 * no task. If the signal has aborted already, the source is never subscribed. The same is true of a Subscription.
 *
 * A Subject or any other Observable is a weaker token, because it can only be listened to. A value that it emitted
 * before you subscribed does not count. And an earlier subscriber to it can still push a value through. Use a signal if
 * either matters.
 *
 * **Emits** each value at once, until the token is cancelled.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** when the source does, or when the token is cancelled. A token that completes without a value never
 * cancels.
 *
 * **Errors.** Errors of the source and of an Observable token pass through. With `onCancel: 'error'`, a cancellation
 * fails the stream. The error is `signal.reason`, or an `AbortError` for the other tokens.
 *
 * **Cancellation.** The source is unsubscribed first, and then the stream ends.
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
  options: {
    /** How the stream ends when the token is cancelled. The default is `'complete'`. */
    readonly onCancel?: 'complete' | 'error' | undefined;
  } = {},
): MonoTypeOperatorFunction<T> {
  check('takeUntilCancelled', 'token', token, TOKEN);
  checkOptions('takeUntilCancelled', options, OPTIONS);
  const fails = options.onCancel === 'error';
  const origin = originOf('takeUntilCancelled');

  return operator((source, subscriber) => new UntilCancelled(origin, subscriber, token, fails).connect(source));
}

class UntilCancelled<T> extends PassThrough<T> {
  readonly #token: CancellationToken;
  readonly #fails: boolean;

  constructor(origin: Origin, subscriber: Subscriber<T>, token: CancellationToken, fails: boolean) {
    super(subscriber, gaugeFor(origin, subscriber));
    this.#token = token;
    this.#fails = fails;
    this.isCancelled = watchToken(token, this, (ending) => (ending.failed ? super.onEnd(ending) : this.#cancel()));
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
      super.onEnd(ending);
    }
  }

  #cancel(): void {
    const token = this.#token;
    const ending = this.#fails ? failure(isSignal(token) ? reasonOf(token) : abortError()) : COMPLETED;
    cancelledBy(token, () => runHook(() => super.onEnd(ending)));
  }
}
