/*
 * Work that is cancelled often fails because of that. Whoever cancelled it knows already, so such an error is ignored.
 * This file has the one rule for which errors those are.
 */
import { examine } from '../util/examine';

interface ErrorLike {
  readonly name?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown;
}

/** The chain of causes can be circular, so we follow it only this far. */
const DEEPEST_CAUSE = 8;

/**
 * Whether a cancellation caused `error`. `reasons` are those of the signals that it aborted, or `undefined`.
 *
 * The error must be one of the reasons, an AbortError that names no cause, or caused by nothing but such errors.
 * Another signal's timeout is none of these.
 */
export function isCausedByAbort(error: unknown, reasons: readonly unknown[], depth = 0): boolean {
  if (error === undefined || depth > DEEPEST_CAUSE) {
    return false;
  }
  const stemsFromAbort = (): boolean => {
    const { name, cause, errors } = error as ErrorLike;
    const causes: unknown[] = Array.isArray(errors) && errors.length > 0 ? errors : [cause];
    // axios rejects an aborted request with a CanceledError.
    const isPlainAbort = (name === 'AbortError' || name === 'CanceledError') && cause === undefined;
    return isPlainAbort || causes.every((each) => isCausedByAbort(each, reasons, depth + 1));
  };
  return reasons.includes(error) || examine(stemsFromAbort) === true;
}
