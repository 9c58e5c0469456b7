/*
 * An RxJS teardown can return nothing, but closing an input can take time and can fail. So a sink that wants to know
 * names itself here while it unsubscribes, and the inputs that close on that stack report to it.
 */
import { noop } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { isThenable } from '../internal/arguments';
import { cancellationReason, isEcho } from '../internal/echo';
import { type Ending, failure } from '../internal/ending';
import { reportUnhandled } from '../internal/report';

let gathering: Closings | undefined;

/** The inputs that one sink has stopped. */
export class Closings {
  readonly pending: Promise<void>[] = [];
  firstFailure: Ending | undefined;

  gather(teardown: () => void): void {
    gatherInto(this, teardown);
  }

  /** Calls `settle` once all have closed. A failure to close takes the place of `ending`, unless that is one too. */
  afterAll(ending: Ending, settle: (ending: Ending) => void): void {
    const finish = (): void => settle(ending.failed ? ending : (this.firstFailure ?? ending));
    if (this.pending.length === 0) {
      finish();
    } else {
      void Promise.all(this.pending).then(finish);
    }
  }
}

function gatherInto(closings: Closings, teardown: () => void): void {
  const outer = gathering;
  gathering = closings;
  try {
    teardown();
  } finally {
    gathering = outer;
  }
}

/** Runs `close`, which may return a promise. A failure that no sink waits for is reported as unhandled. */
export function closeInput(close: () => unknown, { sinkMayWait }: { sinkMayWait: boolean }): void {
  const sink = sinkMayWait ? gathering : undefined;
  const reason = cancellationReason;
  const fail = (error: unknown): void => {
    if (!sink) {
      reportUnhandled(error, reason);
    } else if (!isEcho(error, reason)) {
      sink.firstFailure ??= failure(error);
    }
  };
  try {
    const closing = detached(close);
    if (isThenable(closing)) {
      const closed = Promise.resolve(closing).then(noop, fail);
      sink?.pending.push(closed);
    }
  } catch (error) {
    fail(error);
  }
}
