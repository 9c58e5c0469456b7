import { Observable } from 'rxjs';
import { isCausedByAbort } from './abortErrors';
import { callStack } from './callStack';

/**
 * Reports an error that has no stream to fail, through RxJS's own route (`config.onUnhandledError`, or a throw).
 * That can end the process, so an error that a cancellation caused is not reported.
 */
export function reportUnhandled(error: unknown, reason = callStack().cancellationReason): void {
  if (!isCausedByAbort(error, reason)) {
    new Observable((subscriber) => subscriber.error(error)).subscribe();
  }
}
