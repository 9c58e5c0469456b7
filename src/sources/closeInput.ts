import { noop } from 'rxjs';
import { isCausedByAbort } from '../kernel/abortErrors';
import { callStack } from '../kernel/callStack';
import { detached } from '../kernel/currentSource';
import { reportUnhandled } from '../kernel/report';
import { isThenable } from '../util/arguments';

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
