import { monitor } from '../backpressure/monitor';
import { FROM_ZERO } from '../internal/arguments';
import { ChunkStage } from './chunkStage';

/** `chunkedByTimeOrSize` without keys: one open chunk, and a timer for it. */
export class Chunker<T> extends ChunkStage<T> {
  #chunk: T[] = [];
  #size = 0;
  #weight = 0;
  /** Its time is up. It goes on filling until downstream can take it. */
  #isOverdue = false;

  onValue(value: T): void {
    const { maxSize, maxWeight, timerStart, weigh } = this.settings;
    if (weigh !== undefined) {
      const weight = this.ask(weigh, value, FROM_ZERO)!;
      if (this.input.closed) {
        return;
      }
      if (this.#weight + weight > maxWeight) {
        this.cutAll();
      }
      this.#weight += weight;
    }
    this.#chunk[this.#size++] = value;
    if (this.#size >= maxSize || this.#weight >= maxWeight) {
      this.cutAll();
    } else if (this.#size === 1 ? timerStart !== 'previousChunk' : timerStart === 'lastItem') {
      this.#startTimer();
    }
    if (this.queue.size > 0) {
      this.emitOrHold();
    }
  }

  protected countPending(): number {
    return this.#size;
  }

  protected afterDrain(): void {
    if (this.#isOverdue && this.output.isOpen) {
      this.cutAllAndEmit();
    } else if (
      this.settings.timerStart === 'previousChunk' &&
      this.queue.size === 0 &&
      !this.timer &&
      !this.#isOverdue
    ) {
      this.#startTimer();
    }
    this.input.releaseBefore(this.queue.taken);
  }

  protected cutAll(): void {
    const size = this.#size;
    if (size > 0) {
      this.#chunk.length = size;
      this.queue.push(this.#chunk);
      // The next chunk is likely to be as long, and growing an array costs more than filling it.
      this.#chunk = new Array<T>(size);
      this.#size = 0;
      this.#weight = 0;
      this.#isOverdue = false;
      this.stopTimer();
    }
  }

  #startTimer(): void {
    const { maxWait, scheduler } = this.settings;
    this.stopTimer();
    if (maxWait === Infinity) {
      monitor?.idle(this);
    } else if (!this.input.closed) {
      this.timer = scheduler.schedule(() => {
        this.stopTimer();
        this.#isOverdue = this.#size > 0;
        this.onRoom();
      }, maxWait);
    }
  }
}
