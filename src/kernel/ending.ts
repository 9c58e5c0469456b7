import type { Observer } from 'rxjs';

/** How a stream or a task ended. A flag marks failure, because `undefined` is a valid error. */
export interface Ending {
  readonly failed?: true;
  readonly error?: unknown;
}

export const COMPLETED: Ending = {};

export function failure(error: unknown): Ending {
  return { failed: true, error };
}

export function notifyEnd(observer: Omit<Observer<never>, 'next'>, ending: Ending): void {
  if (ending.failed) {
    observer.error(ending.error);
  } else {
    observer.complete();
  }
}

/** Makes a listener that hears only errors. It is for a side input, such as a token, whose completion means nothing. */
export function onFailure(fail: (ending: Ending) => void): (ending: Ending) => void {
  return (ending) => {
    if (ending.failed) {
      fail(ending);
    }
  };
}
