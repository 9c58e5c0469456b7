/*
 * Closing a flow's input can take time and can fail, but an RxJS teardown cannot return a promise. So a sink puts this
 * object on the call stack while it unsubscribes, and the flows that close on that stack report to it.
 */
import { callStack, type ClosingWatcher } from '../kernel/callStack';
import { type Ending, failure } from '../kernel/ending';
import { monitor, type Status, type Watched } from '../kernel/monitor';
import type { PendingEnding } from '../kernel/pendingEnding';
import { reportUnhandled } from '../kernel/report';

interface Sink extends Watched {
  readonly ending: PendingEnding;
}

/** The inputs that one sink has stopped. */
export class Closings implements ClosingWatcher {
  #firstFailure: Ending | undefined;
  /** The failures of flows that an earlier stage stopped. Each rejects the sink, or else is reported as unhandled. */
  readonly #relayed: Ending[] = [];
  #hasSettled = false;
  /** How many inputs are still closing. */
  readonly #pending = { streams: 0, others: 0 };
  readonly #stage: Sink;
  #waitsForStreams = true;
  #settle: (() => void) | undefined;

  constructor(stage: Sink) {
    this.#stage = stage;
  }

  /** What keeps the sink from settling, if anything does. */
  get status(): Status | undefined {
    return this.#settle && { kind: 'closing', isStream: this.#pending.others === 0 };
  }

  /** The sink's own abort is no error of the pipeline, so its inputs are closed without one. */
  get cause(): unknown {
    const error = this.#stage.ending.known?.error;
    return error === callStack().cancellationReason ? undefined : error;
  }

  fail(error: unknown, isRelayed?: boolean): void {
    const failed = failure(error);
    this.#firstFailure ??= failed;
    if (isRelayed && this.#hasSettled) {
      reportUnhandled(error);
    } else if (isRelayed) {
      this.#relayed.push(failed);
    }
  }

  add(closed: Promise<void>, kind: 'streams' | 'others'): void {
    this.#pending[kind]++;
    void closed.then(() => {
      this.#pending[kind]--;
      this.#settleIfClosed();
    });
  }

  /**
   * Stops waiting for web streams, because the sink has been cancelled. The `cancel()` of one branch of a `tee()`
   * settles only when the other branch is cancelled too, which may be never.
   */
  giveUpOnStreams(cancellation: Ending): void {
    if (this.#pending.streams > 0 && cancellation.failed) {
      this.#firstFailure ??= cancellation;
    }
    this.#waitsForStreams = false;
    this.#settleIfClosed();
  }

  /**
   * Calls `settle` once all inputs have closed. If one failed to close, its error replaces a completion, but not
   * another error.
   */
  afterAll(ending: Ending, settle: (ending: Ending) => void): void {
    const earlier = this.#settle;
    this.#settle = () => {
      earlier?.();
      const outcome = ending.failed ? ending : (this.#firstFailure ?? ending);
      this.#hasSettled = true;
      for (const unheard of this.#relayed.splice(0).filter((failed) => failed !== outcome)) {
        reportUnhandled(unheard.error);
      }
      settle(outcome);
    };
    this.#settleIfClosed();
    if (this.status) {
      monitor?.queued(this.#stage, 1);
    }
  }

  #settleIfClosed(): void {
    const settle = this.#settle;
    if (this.#pending.others === 0 && (this.#pending.streams === 0 || !this.#waitsForStreams)) {
      this.#settle = undefined;
      settle?.();
    }
  }
}
