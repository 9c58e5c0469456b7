import { Queue } from '../util/queue';
import type { Ending } from './ending';
import { monitor } from './monitor';
import { Operator } from './operator';

/**
 * A stage that handles one value at a time. Its source is held while it is not ready, and what comes anyway is queued.
 */
export abstract class SequentialStage<T, R> extends Operator<T, R> {
  protected readonly queue = new Queue<T>();
  /**
   * `handle` runs the user's code, which may push another value. That value is queued, and the running loop handles it.
   */
  private isHandling = false;

  protected abstract isReady(): boolean;
  protected abstract handle(value: T): void;

  onValue(value: T): void {
    if (this.queue.size === 0 && this.isIdle()) {
      this.handleAlone(value);
    } else {
      this.queue.push(value);
    }
    this.onRoom();
    if (!this.isIdle()) {
      // The hold is for the place behind this value, so it lasts until the next value is being handled.
      this.input.hold(this.queue.nextPlace);
      monitor?.queued(this, this.queue.size);
    }
  }

  /** To be called whenever the stage may have become ready. */
  onRoom(): void {
    if (this.isHandling) {
      return;
    }
    while (this.queue.size > 0 && this.isReady()) {
      this.handleAlone(this.queue.shift());
    }
    const ending = this.ending.known && this.ending.due(this.queue.size === 0 && this.isReadyToEnd());
    if (ending !== undefined) {
      this.handleEnd(ending);
    } else if (this.input.isHolding) {
      this.input.releaseBefore(this.isReady() ? Infinity : this.queue.taken);
    }
    this.measure();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      this.setGauge(this.queue.size);
    }
  }

  unsubscribe(): void {
    this.queue.takeAll();
    this.input.unsubscribe();
  }

  /** Ends the stream at once, and drops the queued values. */
  protected fail(ending: Ending): void {
    this.ending.interrupt(ending, () => this.unsubscribe());
    this.onRoom();
  }

  protected isReadyToEnd(): boolean {
    return this.isReady();
  }

  protected handleEnd(ending: Ending): void {
    this.output.end(ending);
  }

  private isIdle(): boolean {
    return !this.isHandling && this.isReady();
  }

  private handleAlone(value: T): void {
    this.isHandling = true;
    try {
      this.handle(value);
    } finally {
      this.isHandling = false;
    }
  }
}
