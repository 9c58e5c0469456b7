import { noop } from 'rxjs';

/**
 * The options of a call that waits.
 *
 * @example
 * ```ts
 * import type { AbortOptions } from 'rxjs-sluice';
 *
 * const withinOneSecond: AbortOptions = { signal: AbortSignal.timeout(1000) };
 * ```
 */
export interface AbortOptions {
  /** Stops the wait and rejects with `signal.reason`. A signal that is already aborted counts. */
  readonly signal?: AbortSignal | undefined;
}

const callbacksBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function runCallbacks(this: AbortSignal): void {
  callbacksBySignal.get(this)?.forEach((callback) => callback());
}

/**
 * Calls `callback` once when `signal` aborts, or now if it has. Returns a function that stops listening.
 * All callbacks share one listener, so thousands of waiters trip no listener-leak warning.
 */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (signal.aborted) {
    callback();
    return noop;
  }
  const callbacks = callbacksBySignal.get(signal) ?? new Set();
  if (!callbacks.size) {
    callbacksBySignal.set(signal, callbacks);
    signal.addEventListener('abort', runCallbacks);
  }
  const stop = (): void => {
    if (callbacks.delete(fire) && !callbacks.size) {
      signal.removeEventListener('abort', runCallbacks);
    }
  };
  const fire = (): void => {
    stop();
    callback();
  };
  callbacks.add(fire);
  return stop;
}

/** Whether `error` is what aborted work usually fails with. */
export function isAbortError(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'AbortError';
}
