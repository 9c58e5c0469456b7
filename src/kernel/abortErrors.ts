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

/** axios rejects an aborted request with a CanceledError. */
function isAbortError({ name }: ErrorLike): boolean {
  return name === 'AbortError' || name === 'CanceledError';
}

/** Whether `error` passes `test`, or was caused by nothing but errors that do. */
function stemsFrom(error: unknown, test: (error: ErrorLike) => boolean, depth = 0): boolean {
  if (error === undefined || error === null || depth > DEEPEST_CAUSE) {
    return false;
  }
  const { cause, errors } = error as ErrorLike;
  const causes: unknown[] = Array.isArray(errors) && errors.length > 0 ? errors : [cause];
  return test(error) || causes.every((each) => stemsFrom(each, test, depth + 1));
}

/** Whether `error` stems from `reason`, or from what any aborted work usually fails with. */
export function isCausedByAbort(error: unknown, reason: unknown): boolean {
  const isTimeout = ({ name, code }: ErrorLike): boolean => name === 'TimeoutError' && code === TIMEOUT_ERR;
  return stemsFrom(error, (each) => each === reason || isAbortError(each) || isTimeout(each));
}

/**
 * Whether `error` stems from the abort of this very signal. Another signal's timeout does not count, and nor does an
 * AbortError that names another cause.
 */
export function isCausedBySignal(error: unknown, { aborted, reason }: { aborted: boolean; reason: unknown }): boolean {
  const isOfSignal = (each: ErrorLike): boolean => each === reason || (isAbortError(each) && each.cause === undefined);
  return aborted && ((error === null && reason === null) || stemsFrom(error, isOfSignal));
}
