import type { Observable, SchedulerLike, Subscription } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { SideLink } from '../backpressure/link';
import { monitor, type Origin, type Status } from '../backpressure/monitor';
import type { Downstream } from '../backpressure/output';
import { check, type Rule } from '../internal/arguments';
import { type Ending, failure, onFailure } from '../internal/ending';
import { QueueStage } from './queueStage';

export interface ChunkSettings<T> {
  readonly origin: Origin;
  readonly maxSize: number;
  readonly maxWait: number;
  readonly maxWeight: number;
  readonly maxPending: number;
  readonly timerStart: 'firstItem' | 'lastItem' | 'previousChunk';
  readonly weigh: ((value: T) => number) | undefined;
  readonly key: ((value: T) => unknown) | undefined;
  readonly flush: Observable<unknown> | undefined;
  readonly scheduler: SchedulerLike;
  readonly onUndelivered: (value: T) => void;
}

/** What `chunkedByTimeOrSize` does with or without keys. A subclass fills open chunks, and cuts them into the queue. */
export abstract class ChunkStage<T> extends QueueStage<T, T[]> {
  protected readonly settings: ChunkSettings<T>;
  protected timer: Subscription | undefined = undefined;

  constructor(subscriber: Downstream<T[]>, settings: ChunkSettings<T>) {
    super(settings.origin, subscriber);
    this.settings = settings;
  }

  /** How many values are in open chunks. */
  protected abstract countPending(): number;
  protected abstract cutAll(): void;

  override onEnd(ending: Ending): void {
    this.stop();
    super.onEnd(ending);
  }

  unsubscribe(): void {
    this.stop();
    this.queue.takeAll().forEach((values) => values.forEach(this.settings.onUndelivered));
  }

  status(): Status {
    const gathered = this.settings.maxWait < Infinity ? 0 : this.countPending();
    return { kind: 'buffer', queued: this.queue.size, unit: 'chunk', gathered };
  }

  protected override beforeConnect(): void {
    const { flush } = this.settings;
    if (flush) {
      new SideLink(
        this.input,
        () => this.cutAllAndEmit(),
        onFailure((ending) => this.onEnd(ending)),
      ).connect(flush);
    }
    this.afterDrain();
  }

  /** Asks one of the user's callbacks about a value. If that fails or ends the stream, the input is closed afterwards. */
  protected ask<A>(callback: (value: T) => A, value: T, rule?: Rule): A | undefined {
    let answer: A | undefined;
    try {
      answer = detached(() => callback(value));
      if (rule) {
        check(this.origin.name, 'a weight', answer, rule);
      }
    } catch (error) {
      this.onEnd(failure(error));
    }
    if (this.input.closed) {
      this.settings.onUndelivered(value);
    }
    return answer;
  }

  protected cutAllAndEmit(): void {
    this.cutAll();
    this.onRoom();
  }

  protected emitOrHold(): void {
    this.onRoom();
    if (this.queue.size > 0) {
      this.input.hold(this.queue.nextPlace - 1);
      monitor?.queued(this, this.queue.size);
    }
  }

  protected stopTimer(): void {
    this.timer?.unsubscribe();
    this.timer = undefined;
  }

  private stop(): void {
    this.input.unsubscribe();
    this.stopTimer();
    this.cutAll();
  }
}
