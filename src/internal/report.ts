import { Observable } from 'rxjs';
import { cancellationReason, isEcho } from './echo';

/**
 * Reports an error that has no stream to fail, through RxJS's own route (`config.onUnhandledError`, or a throw).
 * That can end the process, so the echo of a cancellation is not reported.
 */
export function reportUnhandled(error: unknown, reason = cancellationReason): void {
  if (!isEcho(error, reason)) {
    new Observable((subscriber) => subscriber.error(error)).subscribe();
  }
}
