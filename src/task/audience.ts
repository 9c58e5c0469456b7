/*
 * All who wait for one token.
 *
 * - They share one listener, so thousands of them trip no listener-leak warning.
 * - They are told in one teardown, so each is closed before any gives back a permit or a hold.
 * - The listener runs in the async context of whoever cancels, or listened first, so each must bring its own.
 */
import { noop } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { tearDown } from '../backpressure/teardown';
import type { Ending } from '../internal/ending';

/** Hears that the token is cancelled, or with a failed ending, that the token itself has failed. */
export type Listener = (ending: Ending) => void;

interface Audience {
  readonly listeners: Set<Listener>;
  stopListening: () => void;
}

const audiences = /* @__PURE__ */ new WeakMap<object, Audience>();

/** `listen` is called for the first listener only, and may tell at once. Returns a function that leaves. */
export function joinAudience<K extends object>(
  token: K,
  listen: (token: K, tell: Listener) => () => void,
  listener: Listener,
): () => void {
  const existing = audiences.get(token);
  const audience = existing ?? { listeners: new Set(), stopListening: noop };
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
      audience.stopListening = listen(token, (ending) => {
        dismiss();
        tearDown(() => audience.listeners.forEach((each) => runHook(() => each(ending))));
        audience.listeners.clear();
      });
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
