import { Observable } from 'rxjs';
import { isHarmlessAbort } from './abortErrors';
import { callStack } from './callStack';

/** Reports an error that has no stream to fail, through RxJS's own route: `config.onUnhandledError`, or a throw. */
export function reportUnhandled(error: unknown): void {
  new Observable((subscriber) => subscriber.error(error)).subscribe();
}

/**
 * Reports an error from code that a cancellation may have set off, such as a teardown. A report can end the process, so
 * an error that an abort caused is left out.
 */
export function reportUnlessAborted(
  error: unknown,
  reasons: readonly unknown[] = [callStack().cancellationReason],
): void {
  if (!isHarmlessAbort(error, reasons)) {
    reportUnhandled(error);
  }
}
