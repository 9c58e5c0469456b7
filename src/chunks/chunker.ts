import { monitor } from '../kernel/monitor';
import { Timer } from '../util/timer';
import { ChunkStage } from './chunkStage';
import { type Deadline, deadlinesOf } from './deadlines';

/** `chunkedByTimeOrSize` without keys: one open chunk, and a timer for it. */
export class Chunker<T> extends ChunkStage<T> {
  protected readonly idle = deadlinesOf(this.settings.maxIdle, this.settings.scheduler, (due) =>
    this.#noteTime(due.length > 0),
  );
  readonly #idleDeadline: Deadline = { dueAt: 0, before: undefined, after: undefined };
  readonly #timer = new Timer(this.settings.scheduler);
  readonly #timesEachValue = this.idle !== undefined || this.settings.timerStart === 'lastItem';
  #chunk: T[] = [];
  #size = 0;
  #weight = 0;
  /** Whether the open chunk's time is up. It goes on filling until the consumer can take it. */
  #isOverdue = false;

  protected add(value: T, weight: number): void {
    const { maxSize, maxWeight } = this.settings;
    if (this.#weight + weight > maxWeight) {
      this.cutAll();
    }
    this.#weight += weight;
    this.#chunk[this.#size++] = value;
    if (this.#size >= maxSize || this.#weight >= maxWeight) {
      this.cutAll();
    } else if (this.#size === 1 || this.#timesEachValue === true) {
      this.#setDeadlines();
    }
  }

  protected countPending(): number {
    return this.#size;
  }

  protected cutOverdue(): boolean {
    if (this.#isOverdue) {
      this.cutAll();
    }
    return this.queue.size > 0;
  }

  /** With `'previousChunk'`, the next period starts once no chunk waits for the consumer. */
  protected override afterEmitting(): void {
    const isIdle = this.queue.size === 0 && !this.#isOverdue && !this.#timer.isRunning;
    if (isIdle && this.settings.timerStart === 'previousChunk') {
      this.#startTimer();
    }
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
      this.#timer.stop();
      this.idle?.remove(this.#idleDeadline);
    }
  }

  protected override stopTimer(): void {
    this.#timer.stop();
  }

  #setDeadlines(): void {
    const { timerStart } = this.settings;
    if (this.#size === 1 ? timerStart !== 'previousChunk' : timerStart === 'lastItem') {
      this.#startTimer();
    }
    // A timer of 0 ms may have fired at once, and cut the chunk.
    if (this.#size > 0) {
      this.idle?.set(this.#idleDeadline);
    }
  }

  #noteTime(isUp: boolean): void {
    this.#isOverdue ||= isUp;
    this.onRoom();
  }

  #startTimer(): void {
    const { maxWait } = this.settings;
    if (maxWait === Infinity) {
      monitor?.idle(this);
    } else if (!this.input.closed) {
      this.#timer.start(maxWait, () => this.#noteTime(this.#size > 0));
    }
  }
}
