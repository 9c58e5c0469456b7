import type { Observer } from 'rxjs';
import { type Ending, notifyEnd } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import { currentSource, type Holdable, swapSource } from './currentSource';
import { isWaitedForBy, meetAnotherCopy } from './feedback';
import { resumeOnThisStack, withBoundedNesting } from './nesting';
import { keepsAlive } from './parentage';
import { monitor, type Stage } from './stage';

/** A source that waits is not flushed to its end, which it may not have. */
const MOST_FLUSHED_FROM_ONE_SOURCE = 8;

export type Downstream<T> = Observer<T> & { readonly closed: boolean };

/**
 * The producer's half of backpressure: the one way to notify a subscriber as a holdable source.
 * Its owner emits in a `while (gate.open)` loop, and restarts that loop in `resume`.
 */
export class Gate<T> implements Holdable {
  readonly stage: Stage;
  readonly #downstream: Downstream<T>;
  readonly #resume: () => void;
  #holds = 0;
  /** The holds of stages that queue, which a flush passes over. */
  #queueingHolds = 0;
  #flush: { source?: Holdable; count: number } | undefined;
  #wasFlushed = false;
  #delivering = false;
  #isEnding = false;
  /** The holds, a delivery and the ending each count, so that `open`, which is asked most, reads one number. */
  #reasonsToBeShut = 0;
  #ending: Ending | undefined;
  /** The last yes of `isKeptAliveBy`. A no is not kept: a hand-written operator links up only when it returns. */
  #keeper: object | undefined;
  #holdListeners: Set<(isHeld: boolean) => void> | undefined;

  constructor(stage: Stage, downstream: Downstream<T>, resume: () => void) {
    this.stage = stage;
    this.#downstream = downstream;
    this.#resume = resume;
    if (stage.subscriber) {
      stage.gate = this;
    }
  }

  /** A gate is shut while it delivers too, so a re-entrant call leaves its work to the loop that is running. */
  get open(): boolean {
    return this.#reasonsToBeShut === (this.#flush ? this.#queueingHolds : 0) && !this.#downstream.closed;
  }

  get waits(): boolean {
    return this.stage.waits;
  }

  get isHeld(): boolean {
    return this.#holds > 0;
  }

  get isDelivering(): boolean {
    return this.#delivering;
  }

  get isOver(): boolean {
    return (this.#ending !== undefined || this.#downstream.closed) && !this.stage.keptHolds?.isHolding;
  }

  /** Whether it is in the middle of a notification, or what it flushed still waits downstream. */
  get isFinishing(): boolean {
    return this.#delivering || this.#isEnding || (this.#wasFlushed && this.#queueingHolds > 0);
  }

  /** Lets the stage pass on what it can now, though stages that queue hold it. */
  flush(): void {
    this.#flush = { count: 0 };
    this.#wasFlushed = true;
    try {
      if (this.open) {
        this.#resume();
      }
    } finally {
      this.#flush = undefined;
    }
  }

  /** To be called as a value comes in. */
  limitFlush(): void {
    const flush = this.#flush;
    const source = flush && currentSource();
    if (source?.waits) {
      flush!.count = source === flush!.source ? flush!.count + 1 : 1;
      flush!.source = source;
      if (flush!.count > MOST_FLUSHED_FROM_ONE_SOURCE) {
        this.#flush = undefined;
      }
    }
  }

  hold(holderQueues = false): void {
    this.#queueingHolds += Number(holderQueues);
    this.#holds++;
    this.#reasonsToBeShut++;
    if (this.#holds === 1) {
      this.#holdListeners?.forEach((listener) => listener(true));
    }
  }

  release(holderQueues = false): void {
    this.#queueingHolds -= Number(holderQueues);
    this.#holds--;
    this.#reasonsToBeShut--;
    if (this.#holds === 0) {
      this.#holdListeners?.forEach((listener) => listener(false));
    }
    if (this.open) {
      resumeOnThisStack(this.#resume);
    }
    this.stage.keptHolds?.releaseIfOver();
  }

  /** Only another copy of the library asks this way. */
  blocks(consumer: object): boolean {
    meetAnotherCopy();
    return isWaitedForBy(this.stage, consumer);
  }

  isKeptAliveBy(subscription: object): boolean {
    if (subscription !== this.#keeper && keepsAlive(subscription, this.#downstream)) {
      this.#keeper = subscription;
    }
    return subscription === this.#keeper;
  }

  watchHolds(listener: (isHeld: boolean) => void): () => void {
    this.#holdListeners ??= new Set();
    this.#holdListeners.add(listener);
    if (this.#holds > 0) {
      listener(true);
    }
    return () => this.#holdListeners!.delete(listener);
  }

  next(value: T): void {
    monitor?.moved(this.stage);
    const previous = swapSource(this);
    this.#delivering = true;
    this.#reasonsToBeShut++;
    try {
      this.#downstream.next(value);
    } catch (error) {
      reportUnhandled(error);
    } finally {
      this.#delivering = false;
      this.#reasonsToBeShut--;
      swapSource(previous);
    }
    if (this.#ending) {
      this.end(this.#ending);
    }
    this.stage.keptHolds?.releaseIfOver();
  }

  /** Ends the stream whether or not it is held, but never overtakes the value that is being delivered. */
  end(ending: Ending): void {
    this.#ending = ending;
    this.#reasonsToBeShut++;
    if (!this.#delivering && !this.#downstream.closed) {
      withBoundedNesting(() => this.#notifyEnd(ending));
    }
  }

  #notifyEnd(ending: Ending): void {
    this.#isEnding = true;
    try {
      notifyEnd(this.#downstream, ending);
    } finally {
      this.#isEnding = false;
      this.stage.keptHolds?.releaseIfOver();
    }
  }
}
