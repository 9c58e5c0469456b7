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
  callbacksBySignal.get(this)!.forEach((callback) => callback());
  callbacksBySignal.delete(this);
}

/**
 * Calls `callback` once when `signal` aborts, or now if it has. Returns a function that stops listening.
 * All callbacks share one listener, so thousands of waiters trip no listener-leak warning.
 */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = callbacksBySignal.get(signal) ?? new Set();
  if (signal.aborted) {
    callback();
  } else {
    callbacksBySignal.set(signal, callbacks.add(callback));
    signal.addEventListener('abort', runCallbacks, { once: true });
  }
  return () => {
    if (callbacks.delete(callback) && !callbacks.size) {
      signal.removeEventListener('abort', runCallbacks);
    }
  };
}

/** Whether `error` is what aborted work usually fails with. */
export function isAbortError(error: unknown): boolean {
  return (error as Error | undefined)?.name === 'AbortError';
}
