/*
 * Closing a flow's input can take time and can fail, but an RxJS teardown cannot return a promise. So a sink puts this
 * object on the call stack while it unsubscribes, and the flows that close on that stack report to it.
 */
import type { ClosingWatcher } from '../kernel/callStack';
import { type Ending, failure } from '../kernel/ending';
import { monitor, type Status, type Watched } from '../kernel/monitor';

/** The inputs that one sink has stopped. */
export class Closings implements ClosingWatcher {
  #firstFailure: Ending | undefined;
  /** How many inputs are still closing. */
  readonly #pending = { streams: 0, others: 0 };
  readonly #stage: Watched;
  #waitsForStreams = true;
  #settle: (() => void) | undefined;

  constructor(stage: Watched) {
    this.#stage = stage;
  }

  /** What keeps the sink from settling, if anything does. */
  get status(): Status | undefined {
    return this.#settle && { kind: 'closing', isStream: this.#pending.others === 0 };
  }

  fail(error: unknown): void {
    this.#firstFailure ??= failure(error);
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
      settle(ending.failed ? ending : (this.#firstFailure ?? ending));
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
