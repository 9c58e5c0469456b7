import { noop } from 'rxjs';
import { isCausedByAbort } from '../kernel/abortErrors';
import { callStack, OTHER_INPUT, WEB_STREAM } from '../kernel/callStack';
import { detached } from '../kernel/currentSource';
import { reportUnlessAborted } from '../kernel/report';
import { isThenable } from '../util/arguments';
import type { Cursor } from './cursor';

interface Closing {
  readonly sinkMayWait: boolean;
  readonly isStream?: boolean | undefined;
  /** The reasons of the cancellation. A source notes them when it is cancelled, since it may close only later. */
  readonly reasons: readonly unknown[];
}

/** Runs `close`, which may return a promise. A failure that no sink waits for is reported as unhandled. */
export function closeInput(close: () => unknown, { sinkMayWait, isStream, reasons }: Closing): void {
  const watcher = sinkMayWait ? callStack().closingWatcher : undefined;
  const fail = (error: unknown): void => {
    if (!watcher) {
      reportUnlessAborted(error, reasons);
    } else if (!isCausedByAbort(error, reasons)) {
      watcher.fail(error);
    }
  };
  try {
    const closing = detached(close);
    if (isThenable(closing)) {
      const closed = Promise.resolve(closing).then(noop, fail);
      watcher?.add(closed, isStream ? WEB_STREAM : OTHER_INPUT);
    }
  } catch (error) {
    fail(error);
  }
}

/** Closes a cursor that has not come to its end. */
export function closeCursor(cursor: Cursor, closing: Closing): void {
  closeInput(cursor.cancel, { ...closing, isStream: cursor.isStream });
  cursor.release?.();
}
