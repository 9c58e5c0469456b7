/*
 * Work that is cancelled often fails because of that. Whoever cancelled it knows already, so such an error is not
 * reported.
 */
interface ErrorLike {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown;
}

/** The `code` of the DOMException that `AbortSignal.timeout` aborts with. */
const TIMEOUT_ERR = 23;
/** The chain of causes can be circular, so we follow it only this far. */
const DEEPEST_CAUSE = 8;

/** Whether `error` is `reason`, or what aborted work usually fails with, or was caused by nothing but those. */
export function isCausedByAbort(error: unknown, reason: unknown, depth = 0): boolean {
  if (error === undefined || error === null || depth > DEEPEST_CAUSE) {
    return false;
  }
  const { name, code, cause, errors } = error as ErrorLike;
  // axios rejects an aborted request with a CanceledError.
  if (error === reason || name === 'AbortError' || name === 'CanceledError') {
    return true;
  }
  if (name === 'TimeoutError' && code === TIMEOUT_ERR) {
    return true;
  }
  const causes: unknown[] = Array.isArray(errors) && errors.length > 0 ? errors : [cause];
  return causes.every((each) => isCausedByAbort(each, reason, depth + 1));
}
