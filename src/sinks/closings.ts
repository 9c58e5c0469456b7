/*
 * An RxJS teardown can return nothing, but closing an input can take time and can fail. So a sink that wants to know
 * names itself on the call stack while it unsubscribes, and the inputs that close on that stack report to it.
 */
import type { ClosingWatcher } from '../kernel/callStack';
import { type Ending, failure } from '../kernel/ending';
import { monitor, type Status, type Watched } from '../kernel/monitor';

/** The inputs that one sink has stopped. */
export class Closings implements ClosingWatcher {
  #firstFailure: Ending | undefined;
  /** What it waits for at this moment. */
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

  /** For a sink that is cancelled. Cancelling one branch of a tee is over only when the other branch is. */
  giveUpOnStreams(cancellation: Ending): void {
    if (this.#pending.streams > 0 && cancellation.failed) {
      this.#firstFailure ??= cancellation;
    }
    this.#waitsForStreams = false;
    this.#settleIfClosed();
  }

  /** Calls `settle` once all have closed. A failure to close takes the place of `ending`, unless that is one too. */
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
