import type { Observable, SchedulerLike, Subscription } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { SideLink } from '../backpressure/link';
import { monitor, type Origin, type Status } from '../backpressure/monitor';
import type { Downstream } from '../backpressure/output';
import { check, FROM_ZERO } from '../internal/arguments';
import { type Ending, failure, onFailure } from '../internal/ending';
import { QueueStage } from './queueStage';

export interface ChunkSettings<T> {
  readonly origin: Origin;
  readonly maxSize: number;
  readonly maxWait: number;
  readonly maxWeight: number;
  readonly timerStart: 'firstItem' | 'lastItem' | 'previousChunk';
  readonly weigh: ((value: T) => number) | undefined;
  readonly flush: Observable<unknown> | undefined;
  readonly scheduler: SchedulerLike;
  readonly onUndelivered: (value: T) => void;
}

/** One subscription to `chunkedByTimeOrSize`. It fills an open chunk, and its queue has the chunks that have been cut. */
export class Chunker<T> extends QueueStage<T, T[]> {
  readonly #settings: ChunkSettings<T>;
  #chunk: T[] = [];
  #size = 0;
  #weight = 0;
  /** Its time is up. It goes on filling until downstream can take it. */
  #isOverdue = false;
  #timer: Subscription | undefined = undefined;

  constructor(subscriber: Downstream<T[]>, settings: ChunkSettings<T>) {
    super(settings.origin, subscriber);
    this.#settings = settings;
  }

  onValue(value: T): void {
    const { maxSize, maxWeight, timerStart, weigh } = this.#settings;
    if (weigh !== undefined && !this.#makeRoomFor(value, weigh)) {
      return;
    }
    this.#chunk[this.#size++] = value;
    if (this.#size >= maxSize || (weigh !== undefined && this.#weight >= maxWeight)) {
      this.#cut();
    } else if (this.#size === 1 ? timerStart !== 'previousChunk' : timerStart === 'lastItem') {
      this.#startTimer();
    }
    if (this.queue.size > 0) {
      this.#emitOrHold();
    }
  }

  override onEnd(ending: Ending): void {
    this.input.unsubscribe();
    this.#stopTimer();
    this.#cut();
    super.onEnd(ending);
  }

  unsubscribe(): void {
    this.input.unsubscribe();
    this.#stopTimer();
    this.#cut();
    this.queue.takeAll().forEach((values) => values.forEach(this.#settings.onUndelivered));
  }

  status(): Status {
    const gathered = this.#settings.maxWait < Infinity ? 0 : this.#size;
    return { kind: 'buffer', queued: this.queue.size, unit: 'chunk', gathered };
  }

  protected override beforeConnect(): void {
    const { flush } = this.#settings;
    if (flush) {
      new SideLink(
        this.input,
        () => this.#cutAndEmit(),
        onFailure((ending) => this.onEnd(ending)),
      ).connect(flush);
    }
    this.afterDrain();
  }

  protected afterDrain(): void {
    if (this.#isOverdue && this.output.isOpen) {
      this.#cutAndEmit();
    } else if (
      this.queue.size === 0 &&
      !this.#timer &&
      !this.#isOverdue &&
      this.#settings.timerStart === 'previousChunk'
    ) {
      this.#startTimer();
    }
    this.input.releaseBefore(this.queue.taken);
  }

  /** Weighs the value, and cuts the chunk if it would not fit. Says whether the value is still to be added. */
  #makeRoomFor(value: T, weigh: (value: T) => number): boolean {
    let weight = 0;
    try {
      weight = detached(() => weigh(value));
      check(this.origin.name, 'a weight', weight, FROM_ZERO);
    } catch (error) {
      this.onEnd(failure(error));
    }
    if (this.input.closed) {
      this.#settings.onUndelivered(value);
      return false;
    }
    if (this.#weight + weight > this.#settings.maxWeight) {
      this.#cut();
    }
    this.#weight += weight;
    return true;
  }

  #emitOrHold(): void {
    this.onRoom();
    if (this.queue.size > 0) {
      this.input.hold(this.queue.nextPlace - 1);
      monitor?.queued(this, this.queue.size);
    }
  }

  #cut(): void {
    const size = this.#size;
    if (size > 0) {
      this.#chunk.length = size;
      this.queue.push(this.#chunk);
      // The next chunk is likely to be as long, and growing an array costs more than filling it.
      this.#chunk = new Array<T>(size);
      this.#size = 0;
      this.#weight = 0;
      this.#isOverdue = false;
      this.#stopTimer();
    }
  }

  #cutAndEmit(): void {
    this.#cut();
    this.onRoom();
  }

  #startTimer(): void {
    const { maxWait, scheduler } = this.#settings;
    this.#stopTimer();
    if (maxWait === Infinity) {
      monitor?.idle(this);
    } else if (!this.input.closed) {
      this.#timer = scheduler.schedule(() => {
        this.#stopTimer();
        this.#isOverdue = this.#size > 0;
        this.onRoom();
      }, maxWait);
    }
  }

  #stopTimer(): void {
    this.#timer?.unsubscribe();
    this.#timer = undefined;
  }
}
