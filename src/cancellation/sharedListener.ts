/*
 * All who wait for the same signal or Subscription share one listener on it.
 *
 * - Thousands of listeners on one signal would set off Node's warning about a leak.
 * - All are told within one teardown, so every one of them is closed before any gives back a permit or a hold.
 * - The shared listener runs in the async context of whoever cancels. A caller that needs its own context must bind to
 *   it.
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

/**
 * Adds `listener` to those that wait for `token`, and returns a function that removes it. `listen` attaches the shared
 * listener to the token. It is called for the first listener only, and may call `tell` at once.
 */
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

/**
 * For a token that is seen to be cancelled: its listeners are told in a microtask, if the event has not come by then.
 */
export function remindListeners(token: object): void {
  const shared = listenersByToken().get(token);
  if (shared && !shared.isReminded) {
    shared.isReminded = true;
    void Promise.resolve(COMPLETED).then(shared.tell);
  }
}
