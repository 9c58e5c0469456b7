/*
 * One listener for all who wait for the same signal or Subscription.
 *
 * - So thousands of them trip no listener-leak warning.
 * - They are told in one teardown, so each is closed before any gives back a permit or a hold.
 * - The listener runs in the async context of whoever cancels, or listened first, so each must bring its own.
 */
import { noop } from 'rxjs';
import { runHook } from '../kernel/currentSource';
import { COMPLETED, type Ending } from '../kernel/ending';
import { tearDown } from '../kernel/teardown';
import { sharedByBuilds } from '../util/shared';

/** Hears that the token is cancelled, or with a failed ending, that the token itself has failed. */
export type Listener = (ending: Ending) => void;

interface SharedListener {
  readonly listeners: Set<Listener>;
  stopListening: () => void;
  readonly tell: Listener;
  isReminded?: boolean;
}

const listenersByToken = /* @__PURE__ */ sharedByBuilds('listeners', () => new WeakMap<object, SharedListener>());

/** `listen` is called for the first listener only, and may tell at once. Returns a function that leaves. */
export function addSharedListener<K extends object>(
  token: K,
  listen: (token: K, tell: Listener) => () => void,
  listener: Listener,
): () => void {
  const existing = listenersByToken().get(token);
  const shared: SharedListener = existing ?? {
    listeners: new Set(),
    stopListening: noop,
    tell: (ending) => {
      dismiss();
      tearDown(() => shared.listeners.forEach((each) => runHook(() => each(ending))));
      shared.listeners.clear();
    },
  };
  const dismiss = (): void => {
    if (listenersByToken().get(token) === shared) {
      listenersByToken().delete(token);
      shared.stopListening();
    }
  };

  shared.listeners.add(listener);
  if (!existing) {
    listenersByToken().set(token, shared);
    try {
      shared.stopListening = listen(token, shared.tell);
    } catch (error) {
      dismiss();
      throw error;
    }
  }
  return () => {
    shared.listeners.delete(listener);
    if (shared.listeners.size === 0) {
      dismiss();
    }
  };
}

/** For a token that is seen to be cancelled: its listeners are told in a microtask, if the event has not come by then. */
export function remindListeners(token: object): void {
  const shared = listenersByToken().get(token);
  if (shared && !shared.isReminded) {
    shared.isReminded = true;
    void Promise.resolve(COMPLETED).then(shared.tell);
  }
}
