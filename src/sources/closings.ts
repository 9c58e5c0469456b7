/*
 * An RxJS teardown can return nothing, but closing an input can take time and can fail. So a sink that wants to know
 * names itself here while it unsubscribes, and the inputs that close on that stack report to it.
 */
import { noop } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { monitor, type Stage, type Status } from '../backpressure/stage';
import { isThenable } from '../internal/arguments';
import { cancellationReason, isEcho } from '../internal/echo';
import { type Ending, failure } from '../internal/ending';
import { reportUnhandled } from '../internal/report';

let gathering: Closings | undefined;

/** The inputs that one sink has stopped. */
export class Closings {
  firstFailure: Ending | undefined;
  /** What it waits for at this moment. */
  readonly pending = { streams: 0, others: 0 };
  readonly #stage: Stage;
  #waitsForStreams = true;
  #settle: (() => void) | undefined;

  constructor(stage: Stage) {
    this.#stage = stage;
  }

  /** What keeps the sink from settling, if anything does. */
  get status(): Status | undefined {
    return this.#settle && { kind: 'closing', isStream: this.pending.others === 0 };
  }

  gather(teardown: () => void): void {
    gatherInto(this, teardown);
  }

  add(closed: Promise<void>, kind: 'streams' | 'others'): void {
    this.pending[kind]++;
    void closed.then(() => {
      this.pending[kind]--;
      this.#settleIfClosed();
    });
  }

  /** For a sink that is cancelled. Cancelling one branch of a tee is over only when the other branch is. */
  giveUpOnStreams(cancellation: Ending): void {
    if (this.pending.streams > 0 && cancellation.failed) {
      this.firstFailure ??= cancellation;
    }
    this.#waitsForStreams = false;
    this.#settleIfClosed();
  }

  /** Calls `settle` once all have closed. A failure to close takes the place of `ending`, unless that is one too. */
  afterAll(ending: Ending, settle: (ending: Ending) => void): void {
    const earlier = this.#settle;
    this.#settle = () => {
      earlier?.();
      settle(ending.failed ? ending : (this.firstFailure ?? ending));
    };
    this.#settleIfClosed();
    if (this.status) {
      monitor?.queued(this.#stage, 1);
    }
  }

  #settleIfClosed(): void {
    const settle = this.#settle;
    if (this.pending.others === 0 && (this.pending.streams === 0 || !this.#waitsForStreams)) {
      this.#settle = undefined;
      settle?.();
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
export function closeInput(
  close: () => unknown,
  { sinkMayWait, isStream }: { sinkMayWait: boolean; isStream?: boolean | undefined },
): void {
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
      sink?.add(closed, isStream ? 'streams' : 'others');
    }
  } catch (error) {
    fail(error);
  }
}
