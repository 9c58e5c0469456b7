import { noop, type Observable, Subject, type Subscription } from 'rxjs';
import { isTimeout } from '../kernel/abortErrors';
import { callStack, runWith } from '../kernel/callStack';
import { runHook } from '../kernel/currentSource';
import { COMPLETED, onFailure } from '../kernel/ending';
import { SideLink } from '../kernel/link';
import { hasMethod, hintAtSignal, isSignal, type Rule } from '../util/arguments';
import { bindToContext } from '../util/context';
import { memberOf } from '../util/examine';
import { asObservable, type ForeignObservable } from '../util/foreign';
import { sharedByBuilds } from '../util/shared';
import { hasAborted, onAbort, reasonOf } from './abort';
import { addSharedListener, type Listener } from './sharedListener';
import { usersOf } from './tokenUsers';

/**
 * Anything that can tell a pipeline to stop.
 *
 * An `AbortSignal` cancels when it aborts, and a `Subscription` when it closes. An Observable cancels at its first
 * value. An object with an `onDestroy` method, such as Angular's `DestroyRef`, cancels when it calls back. A token that
 * is cancelled already counts too, except for an Observable that does not replay its value.
 *
 * @example
 * ```ts
 * import { Subscription, timer } from 'rxjs';
 * import type { CancellationToken } from 'rxjs-sluice';
 *
 * const tokens: CancellationToken[] = [AbortSignal.timeout(1000), new Subscription(), timer(1000)];
 * ```
 */
export type CancellationToken =
  | AbortSignal
  | Subscription
  | Observable<unknown>
  | ForeignObservable<unknown>
  | { onDestroy(callback: () => void): unknown; readonly destroyed?: boolean };

type Destroyable = Extract<CancellationToken, { onDestroy: unknown }>;

function isSubscription(value: unknown): value is Subscription {
  return hasMethod(value, 'add') && hasMethod(value, 'unsubscribe');
}

export const TOKEN: Rule = {
  allowed: 'an AbortSignal, a Subscription, an Observable or a DestroyRef',
  test: (value) =>
    isSignal(value) || asObservable(value) !== undefined || isSubscription(value) || hasMethod(value, 'onDestroy'),
  hint: hintAtSignal,
};

/**
 * Tells `listener` when the token is cancelled or fails, or now if that has happened. It stops listening when `scope`
 * ends.
 *
 * If the token shows its state, this returns a function that reads it. A token can be cancelled a moment before
 * `listener` is told.
 */
export function watchToken(
  token: CancellationToken,
  scope: Subscription,
  listener: Listener,
): (() => boolean) | undefined {
  const bound = bindToContext(listener);
  if (isSignal(token)) {
    scope.add(onAbort(token, () => runHook(() => bound(COMPLETED))));
    return () => hasAborted(token);
  }
  const notifier = asObservable(token);
  if (notifier) {
    const tell: Listener =
      notifier instanceof Subject ? joinUsers(notifier, scope, bound) : (ending) => runHook(() => bound(ending));
    const stop: Listener = (ending) => {
      link.unsubscribe();
      tell(ending);
    };
    const link = new SideLink(scope, (value) => notingTimeoutOf(value, () => stop(COMPLETED)), onFailure(stop));
    link.connect(notifier);
    return undefined;
  }
  if (isSubscription(token)) {
    scope.add(addSharedListener(token, listenToSubscription, bound));
    return () => token.closed;
  }
  const destroyable = token as Destroyable;
  scope.add(listenToDestroyable(destroyable, joinUsers(destroyable, scope, bound)));
  return () => destroyable.destroyed === true;
}

/** Runs a teardown that `token` has set off. What fails with a signal's reason meanwhile is not reported. */
export function cancelledBy(token: CancellationToken, teardown: () => void): void {
  // Only a signal has a reason. Any other token stands in for its own, which marks the teardown as a cancellation.
  const reason = isSignal(token) ? reasonOf(token) : (callStack().cancellationReason ?? token);
  runWith('cancellingToken', token, () => runWith('cancellationReason', reason, teardown));
}

/**
 * A token such as `fromEvent(signal, 'abort')` emits the signal's event. If that signal has timed out, a cleanup that
 * throws its reason must not be taken for one that had a timeout of its own.
 */
function notingTimeoutOf(event: unknown, teardown: () => void): void {
  const reason = memberOf(memberOf(event, 'target'), 'reason');
  runWith('cancellationReason', isTimeout(reason) ? reason : callStack().cancellationReason, teardown);
}

function joinUsers(token: object, scope: Subscription, listener: Listener): Listener {
  const users = usersOf(token);
  users.join(scope);
  return (ending) => users.cancel(() => listener(ending));
}

function listenToSubscription(subscription: Subscription, tell: Listener): () => void {
  const teardown = (): void => tell(COMPLETED);
  subscription.add(teardown);
  return () => subscription.remove(teardown);
}

/**
 * The tokens that we have seen call back. Older versions of Angular's `DestroyRef` have no `destroyed` property to ask.
 */
const seenDestroyed = /* @__PURE__ */ sharedByBuilds('seenDestroyed', () => new WeakSet<Destroyable>());

function isDestroyed(token: Destroyable): boolean {
  return token.destroyed === true || seenDestroyed().has(token);
}

/**
 * Runs `action`, or `otherwise` if Angular refuses it. Angular throws if a callback is added or removed during
 * destruction.
 */
function unlessDestroyed(action: () => void, otherwise: () => void): void {
  try {
    action();
  } catch (error) {
    if (!/NG0911|NG0205|destroyed/.test(String(error))) {
      throw error;
    }
    otherwise();
  }
}

function listenToDestroyable(token: Destroyable, tell: Listener): () => void {
  let unregister: unknown;
  let isListening = true;
  const destroy = (): void => {
    seenDestroyed().add(token);
    if (isListening) {
      tell(COMPLETED);
    }
  };
  const register = (): void => {
    unregister = token.onDestroy(destroy);
  };
  if (isDestroyed(token)) {
    destroy();
  } else {
    unlessDestroyed(register, destroy);
  }
  return () => {
    isListening = false;
    if (typeof unregister === 'function' && !isDestroyed(token)) {
      unlessDestroyed(unregister as () => void, noop);
    }
  };
}
