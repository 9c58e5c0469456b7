/*
 * Work that is cancelled often fails because of that. Whoever cancelled it knows already, so such an error is ignored.
 * This file says which errors those are.
 */
import { examine } from '../util/examine';

interface ErrorLike {
  readonly name?: unknown;
  readonly cause?: unknown;
  readonly errors?: unknown;
}

/** The chain of causes can be circular, so we follow it only this far. */
const DEEPEST_CAUSE = 8;

/** axios rejects an aborted request with a CanceledError. */
function isAbortError({ name }: ErrorLike): boolean {
  return name === 'AbortError' || name === 'CanceledError';
}

/** Whether `error` is a timeout, such as the reason of `AbortSignal.timeout`, or was caused by one. */
export function isTimeout(error: unknown, depth = 0): boolean {
  const stemsFromTimeout = (): boolean => {
    const { name, cause } = (error ?? {}) as ErrorLike;
    return name === 'TimeoutError' || isTimeout(cause, depth + 1);
  };
  return depth <= DEEPEST_CAUSE && examine(stemsFromTimeout) === true;
}

/**
 * Whether `error` may be left unreported when nobody waits for it. Beside what `isCausedByAbort` allows, that is any
 * AbortError that no timeout caused: a program may abort a signal of its own after it has stopped listening.
 */
export function isHarmlessAbort(error: unknown, reasons: readonly unknown[]): boolean {
  return stemsFrom(error, reasons, (abort) => !isTimeout(abort));
}

/**
 * Whether a cancellation caused `error`. `reasons` are those of the signals that it aborted, or `undefined`.
 *
 * The error must be one of the reasons, an AbortError that names no cause, or caused by nothing but such errors.
 * Another signal's timeout is none of these.
 */
export function isCausedByAbort(error: unknown, reasons: readonly unknown[]): boolean {
  return stemsFrom(error, reasons, ({ cause }) => cause === undefined);
}

/** Whether `error` is one of `reasons`, an AbortError that `isExpected`, or caused by nothing but such errors. */
function stemsFrom(
  error: unknown,
  reasons: readonly unknown[],
  isExpected: (abort: ErrorLike) => boolean,
  depth = 0,
): boolean {
  if (error === undefined || depth > DEEPEST_CAUSE) {
    return false;
  }
  const stemsFromAbort = (): boolean => {
    const errorLike = error as ErrorLike;
    const { cause, errors } = errorLike;
    const causes: unknown[] = Array.isArray(errors) && errors.length > 0 ? errors : [cause];
    return (
      (isAbortError(errorLike) && isExpected(errorLike)) ||
      causes.every((each) => stemsFrom(each, reasons, isExpected, depth + 1))
    );
  };
  return reasons.includes(error) || examine(stemsFromAbort) === true;
}
