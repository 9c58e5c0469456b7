/*
 * All who wait for one signal or Subscription.
 *
 * - They share one listener, so thousands of them trip no listener-leak warning.
 * - They are told in one teardown, so each is closed before any gives back a permit or a hold.
 * - The listener runs in the async context of whoever cancels, or listened first, so each must bring its own.
 */
import { noop } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { tearDown } from '../backpressure/teardown';
import { COMPLETED, type Ending } from '../internal/ending';

/** Hears that the token is cancelled, or with a failed ending, that the token itself has failed. */
export type Listener = (ending: Ending) => void;

interface Audience {
  readonly listeners: Set<Listener>;
  stopListening: () => void;
  readonly tell: Listener;
  isReminded?: boolean;
}

const audiences = /* @__PURE__ */ new WeakMap<object, Audience>();

/** `listen` is called for the first listener only, and may tell at once. Returns a function that leaves. */
export function joinAudience<K extends object>(
  token: K,
  listen: (token: K, tell: Listener) => () => void,
  listener: Listener,
): () => void {
  const existing = audiences.get(token);
  const audience: Audience = existing ?? {
    listeners: new Set(),
    stopListening: noop,
    tell: (ending) => {
      dismiss();
      tearDown(() => audience.listeners.forEach((each) => runHook(() => each(ending))));
      audience.listeners.clear();
    },
  };
  const dismiss = (): void => {
    if (audiences.get(token) === audience) {
      audiences.delete(token);
      audience.stopListening();
    }
  };

  audience.listeners.add(listener);
  if (!existing) {
    audiences.set(token, audience);
    try {
      audience.stopListening = listen(token, audience.tell);
    } catch (error) {
      dismiss();
      throw error;
    }
  }
  return () => {
    audience.listeners.delete(listener);
    if (audience.listeners.size === 0) {
      dismiss();
    }
  };
}

/** For a token that is seen to be cancelled: its audience is told in a microtask, if the event has not come by then. */
export function remindAudience(token: object): void {
  const audience = audiences.get(token);
  if (audience && !audience.isReminded) {
    audience.isReminded = true;
    void Promise.resolve(COMPLETED).then(audience.tell);
  }
}
