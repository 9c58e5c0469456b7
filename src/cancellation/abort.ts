import { noop } from 'rxjs';
import { COMPLETED } from '../kernel/ending';
import { checkOptions, isSignal, SIGNAL } from '../util/arguments';
import { bindToContext } from '../util/context';
import { addSharedListener, type Listener, remindListeners } from './sharedListener';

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

const ABORT_OPTIONS = { signal: SIGNAL };

/**
 * The signals that have passed the argument check. Checking one of Node's signals takes about as long as a whole
 * `send`.
 */
const checkedSignals = /* @__PURE__ */ new WeakSet<object>();

function hasOnlyCheckedSignal(options: AbortOptions): boolean {
  for (const key in options) {
    if (key !== 'signal') {
      return false;
    }
  }
  return checkedSignals.has((options as AbortOptions | null)?.signal as object);
}

/** Checks the options of a call that waits, and returns their signal. */
export function signalOf(caller: string, options: AbortOptions | undefined): AbortSignal | undefined {
  if (options !== undefined && !hasOnlyCheckedSignal(options)) {
    checkOptions(caller, options, ABORT_OPTIONS);
    if (isSignal(options.signal)) {
      checkedSignals.add(options.signal);
    }
  }
  return options?.signal;
}

export function abortError(): Error {
  const message = 'This operation was aborted';
  return typeof DOMException === 'function'
    ? new DOMException(message, 'AbortError')
    : Object.assign(new Error(message), { name: 'AbortError' });
}

/** Why `signal` aborted. The signals of older polyfills have no reason, so those get an AbortError. */
export function reasonOf(signal: AbortSignal): unknown {
  return signal.reason === undefined ? abortError() : signal.reason;
}

/**
 * Whether `signal` has aborted. An earlier listener may have kept the event from ours with `stopImmediatePropagation`.
 * So if it has aborted, this also makes sure that our listeners get told.
 */
export function hasAborted(signal: AbortSignal | undefined): boolean {
  if (signal?.aborted) {
    remindListeners(signal);
    return true;
  }
  return false;
}

/**
 * Calls `callback` once when `signal` aborts, or now if it has. Returns a function that stops listening.
 * The callback runs in the async context of whoever aborts, unless it is bound to another.
 */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (signal.aborted) {
    callback();
    return noop;
  }
  return addSharedListener(signal, listenToSignal, callback);
}

/** As `onAbort`, but the callback runs in the async context of this call. */
export function onAbortInContext(signal: AbortSignal, callback: () => void): () => void {
  return onAbort(signal, bindToContext<void>(callback));
}

function listenToSignal(signal: AbortSignal, tell: Listener): () => void {
  const listener = (): void => tell(COMPLETED);
  signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}
