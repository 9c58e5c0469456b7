import { isObservable, type Observable, type Subscription } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { Link } from '../backpressure/link';
import { onAbort } from '../internal/abort';
import { hasMethod, isSignal, type Rule } from '../internal/arguments';
import { type Ending, onFailure } from '../internal/ending';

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

export const TOKEN: Rule = {
  allowed: 'an AbortSignal, a Subscription or an Observable',
  test: (value) =>
    isSignal(value) || isObservable(value) || (hasMethod(value, 'add') && hasMethod(value, 'unsubscribe')),
};

/**
 * Calls `cancel` when the token is cancelled, or now if it is, unless `scope` has ended by then.
 * Returns a test for the moments in which the token is cancelled and we are yet to be told.
 */
export function watchToken(
  token: CancellationToken,
  scope: Subscription,
  cancel: () => void,
  fail: (ending: Ending) => void,
): () => boolean {
  const onCancel = (): void => runHook(cancel);
  if (isSignal(token)) {
    scope.add(onAbort(token, onCancel));
    return () => token.aborted;
  }
  if (isObservable(token)) {
    new Link(scope).connect(token, onCancel, onFailure(fail));
    return () => false;
  }
  token.add(onCancel);
  scope.add(() => token.remove(onCancel));
  return () => token.closed;
}
