import { noop } from 'rxjs';
import type { GraphNode } from './cycles';
import { failure } from './ending';
import { monitor, type Origin, type Status, type Watched } from './monitor';
import type { Downstream } from './output';
import { SequentialStage } from './sequentialStage';

/** A channel or a rate limiter, as a stage that waits for it sees it. */
export interface Gate<T> {
  /** What `watchStalls` names as the cause of the wait. */
  readonly watched: Watched;
  readonly channel?: GraphNode;
  /**
   * Calls `pass` or `skip`, now or later, and returns a function that withdraws the value. A throw fails the stream.
   */
  admit(value: T, pass: () => void, skip: () => void): () => void;
  /** Gets the values that were still queued at the end. */
  readonly onUndelivered?: (value: T) => void;
}

/** Emits each value once a gate has admitted it. It asks for one value at a time, and for none while it is held. */
export class AdmissionStage<T> extends SequentialStage<T, T> {
  readonly channel: GraphNode | undefined;
  readonly #gate: Gate<T>;
  #isWaiting = false;
  #withdraw: () => void = noop;

  constructor(origin: Origin, subscriber: Downstream<T>, gate: Gate<T>) {
    super(origin, subscriber);
    this.#gate = gate;
    this.channel = gate.channel;
  }

  override unsubscribe(): void {
    this.#withdraw();
    this.#isWaiting = false;
    this.input.unsubscribe();
    this.queue.takeAll().forEach((value) => this.#gate.onUndelivered?.(value));
  }

  /** A full channel is a busy consumer, so the wait for it counts as being held. The wait for a rate is our own work. */
  override measure(): void {
    if (this.gauge !== undefined) {
      this.setGauge(this.queue.size + (this.#isWaiting ? 1 : 0), 0, this.#isWaiting && this.channel !== undefined);
    }
  }

  status(): Status {
    return { kind: 'caller', queued: this.queue.size, waitsFor: this.#isWaiting ? this.#gate.watched : undefined };
  }

  protected isReady(): boolean {
    return !this.#isWaiting && this.output.isOpen;
  }

  protected handle(value: T): void {
    const moveOn = (): void => {
      this.#isWaiting = false;
      this.onRoom();
    };
    const pass = (): void => {
      this.output.emit(value);
      moveOn();
    };
    this.#isWaiting = true;
    try {
      this.#withdraw = this.#gate.admit(value, pass, moveOn);
    } catch (error) {
      this.fail(failure(error));
    }
    if (this.#isWaiting) {
      monitor?.queued(this, 1);
    }
  }
}
