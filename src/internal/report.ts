import { Observable } from 'rxjs';

/** Reports an error that has no stream to fail, through RxJS's own route (`config.onUnhandledError`, or a throw). */
export function reportUnhandled(error: unknown): void {
  new Observable((subscriber) => subscriber.error(error)).subscribe();
}
