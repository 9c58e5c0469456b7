import { noop } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { isCausedByAbort } from '../internal/abortErrors';
import { isThenable } from '../internal/arguments';
import { callStack } from '../internal/callStack';
import { reportUnhandled } from '../internal/report';

/** Runs `close`, which may return a promise. A failure that no sink waits for is reported as unhandled. */
export function closeInput(
  close: () => unknown,
  { sinkMayWait, isStream }: { sinkMayWait: boolean; isStream?: boolean | undefined },
): void {
  const sink = sinkMayWait ? callStack().closingWatcher : undefined;
  const reason = callStack().cancellationReason;
  const fail = (error: unknown): void => {
    if (!sink) {
      reportUnhandled(error, reason);
    } else if (!isCausedByAbort(error, reason)) {
      sink.fail(error);
    }
  };
  try {
    const closing = detached(close);
    if (isThenable(closing)) {
      const closed = Promise.resolve(closing).then(noop, fail);
      sink?.add(closed, isStream ? 'streams' : 'others');
    }
  } catch (error) {
    fail(error);
  }
}
