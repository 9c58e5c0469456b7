import type { Observable, SchedulerLike } from 'rxjs';
import { detached } from '../kernel/currentSource';
import { type Ending, failure, onFailure } from '../kernel/ending';
import { SideLink } from '../kernel/link';
import { monitor, type Origin, type Status } from '../kernel/monitor';
import { Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import { check, FROM_ZERO } from '../util/arguments';
import { Queue } from '../util/queue';
import type { Deadlines } from './deadlines';

export interface ChunkSettings<T> {
  readonly origin: Origin;
  readonly maxSize: number;
  readonly maxWait: number;
  readonly maxIdle: number;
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
export abstract class ChunkStage<T> extends Operator<T, T[]> {
  /** The chunks that have been cut, and wait for the consumer. */
  protected readonly queue = new Queue<T[]>();
  protected readonly settings: ChunkSettings<T>;
  /** With `maxIdle`: when each open chunk will have been quiet for that long. */
  protected abstract readonly idle: Pick<Deadlines<never>, 'setPaused'> | undefined;
  /** How many values it has, in open chunks and in the queue. */
  private valueCount = 0;

  constructor(subscriber: Downstream<T[]>, settings: ChunkSettings<T>) {
    super(settings.origin, subscriber);
    this.settings = settings;
  }

  /** How many values are in open chunks. */
  protected abstract countPending(): number;
  protected abstract cutAll(): void;
  /** Cuts the first chunk whose time is up, and says whether there was one. */
  protected abstract cutOverdue(): boolean;
  /** Puts a value into an open chunk, and cuts the chunks that are then full. */
  protected abstract add(value: T, weight: number, key: unknown): void;
  /** Called at the subscription, and whenever the stage has emitted all that it can. */
  protected afterEmitting?(): void;
  /** Stops a timer that runs even without an open chunk. */
  protected stopTimer?(): void;

  onValue(value: T): void {
    const { key, weigh } = this.settings;
    if (key === undefined && weigh === undefined) {
      this.valueCount++;
      this.add(value, 0, undefined);
    } else {
      this.ending.postponeDuring(this.measureAndAdd, value);
    }
    if (this.queue.size > 0 || this.ending.known !== undefined) {
      this.emitOrHold();
    }
  }

  override onEnd(ending: Ending): void {
    this.ending.stop(ending, () => this.stop());
    this.onRoom();
  }

  /** A chunk whose time is up is cut only when it can be emitted, so that it can go on filling until then. */
  onRoom(): void {
    const { queue } = this;
    while (this.output.isOpen && (queue.size > 0 || this.cutOverdue())) {
      const chunk = queue.shift();
      this.valueCount -= chunk.length;
      this.output.emit(chunk);
    }
    this.endIfDue(queue.size === 0);
    this.afterEmitting?.();
    this.input.releaseBefore(queue.taken);
    this.pauseIdleTimeIfHolding();
    this.measure();
  }

  /** The values of a chunk that is still filling wait for more values, and not for this stage. */
  override measure(): void {
    this.gauge?.set(this.valueCount, 0, this.queue.size > 0);
  }

  unsubscribe(): void {
    this.stop();
    this.queue.takeAll().forEach((values) => values.forEach(this.settings.onUndelivered));
  }

  status(): Status {
    const gathered = this.settings.maxWait < Infinity || this.idle ? 0 : this.countPending();
    return { kind: 'buffer', queued: this.queue.size, unit: 'chunk', gathered, values: this.valueCount };
  }

  protected override beforeConnect(): void {
    const { flush } = this.settings;
    if (flush) {
      new SideLink(
        this.input,
        () => this.flush(),
        onFailure((ending) => this.onEnd(ending)),
      ).connect(flush);
    }
    this.afterEmitting?.();
  }

  /** If one of the user's callbacks fails or ends the stream, the value is handed back. */
  private readonly measureAndAdd = (value: T): void => {
    const { key: keyOf, weigh, onUndelivered } = this.settings;
    let key: unknown;
    let weight = 0;
    try {
      key = keyOf && detached(keyOf, value);
      if (weigh && !this.input.closed) {
        weight = detached(weigh, value);
        check(this.origin.name, 'a weight', weight, FROM_ZERO);
      }
    } catch (error) {
      this.onEnd(failure(error));
    }
    if (this.input.closed) {
      onUndelivered(value);
    } else {
      this.valueCount++;
      this.add(value, weight, key);
    }
  };

  private flush(): void {
    this.cutAll();
    this.onRoom();
  }

  private emitOrHold(): void {
    this.onRoom();
    if (this.queue.size > 0) {
      this.input.hold(this.queue.nextPlace - 1);
      this.pauseIdleTimeIfHolding();
      monitor?.queued(this, this.queue.size);
    }
  }

  /** A source is not quiet just because this stage holds it. */
  private pauseIdleTimeIfHolding(): void {
    this.idle?.setPaused(this.input.isHolding);
  }

  private stop(): void {
    this.input.unsubscribe();
    this.stopTimer?.();
    this.cutAll();
  }
}
