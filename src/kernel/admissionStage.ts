import { noop } from 'rxjs';
import { monitor, type Status, type Watched } from './monitor';
import { SequentialStage } from './sequentialStage';

/** Emits each value once a channel or a limiter has admitted it. It asks for one at a time, and none while it is held. */
export abstract class AdmissionStage<T> extends SequentialStage<T, T> {
  /** What it asks. */
  protected abstract readonly target: Watched;
  private isWaiting = false;
  private withdraw: () => void = noop;

  /** Calls `pass` or `skip`, now or later. Returns a function that withdraws the value. */
  protected abstract admit(value: T, pass: () => void, skip: () => void): () => void;
  /** Gets the values that were queued at the end. */
  protected onUndelivered?(value: T): void;

  override unsubscribe(): void {
    this.withdraw();
    this.isWaiting = false;
    this.input.unsubscribe();
    this.queue.takeAll().forEach((value) => this.onUndelivered?.(value));
  }

  status(): Status {
    return { kind: 'caller', queued: this.queue.size, waitsFor: this.isWaiting ? this.target : undefined };
  }

  protected isReady(): boolean {
    return !this.isWaiting && this.output.isOpen;
  }

  protected handle(value: T): void {
    const moveOn = (): void => {
      this.isWaiting = false;
      this.onRoom();
    };
    const pass = (): void => {
      this.output.emit(value);
      moveOn();
    };
    this.isWaiting = true;
    this.withdraw = this.admit(value, pass, moveOn);
    if (this.isWaiting) {
      monitor?.queued(this, 1);
    }
  }
}
