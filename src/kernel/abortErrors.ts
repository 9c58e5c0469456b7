/*
 * Work that is cancelled often fails on that account. Such an error tells nobody anything new.
 */
interface ErrorLike {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown;
}

/** The `code` of the DOMException that `AbortSignal.timeout` aborts with. */
const TIMEOUT_ERR = 23;
/** Causes can form a cycle. */
const DEEPEST_CAUSE = 8;

/** Whether `error` is `reason`, or what aborted work usually fails with, or was caused by nothing but those. */
export function isCausedByAbort(error: unknown, reason: unknown, depth = 0): boolean {
  if (error === undefined || error === null || depth > DEEPEST_CAUSE) {
    return false;
  }
  const { name, code, cause, errors } = error as ErrorLike;
  // CanceledError is axios's.
  if (error === reason || name === 'AbortError' || name === 'CanceledError') {
    return true;
  }
  if (name === 'TimeoutError' && code === TIMEOUT_ERR) {
    return true;
  }
  const causes: unknown[] = Array.isArray(errors) && errors.length > 0 ? errors : [cause];
  return causes.every((each) => isCausedByAbort(each, reason, depth + 1));
}
