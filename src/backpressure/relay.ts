import { noop, type Subscriber } from 'rxjs';
import type { Ending } from '../internal/ending';
import { Gate } from './gate';
import { Intake } from './intake';
import { monitor, type Origin, Stage, type Status } from './stage';

/** Where each value must be admitted before it is emitted. */
export interface Checkpoint<T> {
  readonly stage: Stage;
  /** Whether values go into it, and so may come back round. */
  readonly isFed: boolean;
  /** Gets the values that were queued at the end. */
  readonly onUndelivered: (value: T) => void;
  /** Calls `pass` or `skip`, now or later. Returns a function that withdraws the value. */
  admit(value: T, pass: () => void, skip: () => void): () => void;
}

/** Takes one value at a time through a checkpoint, and none while downstream holds. The source is held meanwhile. */
export class Relay<T> {
  readonly intake: Intake<T>;
  readonly #stage: Stage;
  readonly #gate: Gate<T>;
  readonly #checkpoint: Checkpoint<T>;
  #isWaiting = false;
  #withdraw: () => void = noop;

  constructor(origin: Origin, subscriber: Subscriber<T>, checkpoint: Checkpoint<T>) {
    const stage = new Stage(origin, () => this.#status(), subscriber);
    this.#stage = stage;
    this.#checkpoint = checkpoint;
    this.#gate = new Gate(stage, subscriber, () => this.intake.resume());
    this.intake = new Intake<T>(stage, checkpoint.isFed ? [stage, checkpoint.stage] : [stage], {
      isReady: () => !this.#isWaiting && this.#gate.open,
      next: (value) => this.#admit(value),
      end: (ending) => this.#gate.end(ending),
    });
    subscriber.add(() => {
      this.#withdraw();
      this.#isWaiting = false;
      this.intake.unsubscribe();
      this.intake.queue.takeAll().forEach(checkpoint.onUndelivered);
    });
  }

  /** Ends the stream now, without the values that are queued. */
  fail(ending: Ending): void {
    this.intake.unsubscribe();
    this.#gate.end(ending);
  }

  #admit(value: T): void {
    const moveOn = (): void => {
      this.#isWaiting = false;
      this.intake.resume();
    };
    const pass = (): void => {
      this.#gate.next(value);
      moveOn();
    };
    this.#isWaiting = true;
    this.#withdraw = this.#checkpoint.admit(value, pass, moveOn);
    if (this.#isWaiting) {
      monitor?.queued(this.#stage, 1);
    }
  }

  #status(): Status {
    const waitsFor = this.#isWaiting ? this.#checkpoint.stage : undefined;
    return { kind: 'caller', queued: this.intake.queue.size, waitsFor };
  }
}
