/*
 * Closing a flow's input can take time and can fail, but an RxJS teardown cannot return a promise. So a sink puts this
 * object on the call stack while it unsubscribes, and the flows that close on that stack report to it.
 */
import { type ClosingWatcher, type InputKind, WEB_STREAM } from '../kernel/callStack';
import { type Ending, failure } from '../kernel/ending';
import { monitor, type Status, type Watched } from '../kernel/monitor';
import { reportUnlessAborted } from '../kernel/report';

interface Sink extends Watched {
  readonly ending: { readonly known: Ending | undefined };
}

interface Closing {
  readonly isStream: boolean;
  readonly isRelayed: boolean | undefined;
}

/** The inputs that one sink, or a stage before it, has stopped. */
export class Closings implements ClosingWatcher {
  readonly #sink: Sink;
  readonly #pending = new Set<Closing>();
  /** The failures of flows that an earlier stage stopped. Each rejects the sink, or else is reported as unhandled. */
  readonly #relayed: Ending[] = [];
  /** The inputs that stay open until the sink's error is out. Each closes when its function is called. */
  readonly #postponed: (() => void)[] = [];
  #firstFailure: Ending | undefined;
  #settle: (() => void) | undefined;
  #hasSettled = false;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  /** What keeps the sink from settling, if anything does. */
  get status(): Status | undefined {
    return this.#settle && { kind: 'closing', isStream: [...this.#pending].every(({ isStream }) => isStream) };
  }

  add(closed: Promise<void>, kind: InputKind, isRelayed?: boolean): void {
    const closing = { isStream: kind === WEB_STREAM, isRelayed };
    this.#pending.add(closing);
    void closed.then(() => {
      this.#pending.delete(closing);
      this.#settleIfClosed();
    });
  }

  fail(error: unknown, isRelayed?: boolean): void {
    const failed = failure(error);
    this.#firstFailure ??= failed;
    if (isRelayed && this.#hasSettled) {
      reportUnlessAborted(error, []);
    } else if (isRelayed) {
      this.#relayed.push(failed);
    }
  }

  afterError(close: () => void): void {
    if (this.#sink.ending.known?.failed) {
      this.#postponed.push(close);
    } else {
      close();
    }
  }

  /**
   * To be called when the sink is cancelled. It then stops waiting for web streams, since a branch of `tee()` closes only
   * with the other branch. It also stops waiting for what an earlier stage stopped, so that it can be the deadline of a
   * graceful shutdown.
   */
  giveUp(cancellation: Ending): void {
    for (const closing of this.#pending) {
      if (closing.isStream || closing.isRelayed) {
        this.#pending.delete(closing);
        this.#firstFailure ??= cancellation.failed && cancellation;
      }
    }
    this.#closePostponed();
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
        reportUnlessAborted(unheard.error, []);
      }
      settle(outcome);
    };
    this.#closePostponed();
    this.#settleIfClosed();
    if (this.status) {
      monitor?.queued(this.#sink, 1);
    }
  }

  /** Node announces a closed stream when the microtasks are over. By then the sink's rejection has reached its reader. */
  #closePostponed(): void {
    this.#postponed.splice(0).forEach((close) => void Promise.resolve().then(close));
  }

  #settleIfClosed(): void {
    const settle = this.#settle;
    if (this.#pending.size === 0) {
      this.#settle = undefined;
      settle?.();
    }
  }
}
