import { currentSource, type Holdable, slowsProducer, sourceSlot } from './currentSource';
import { type GraphNode, isWaitedForBy, meetAnotherCopy } from './cycles';
import { type Ending, notifyEnd } from './ending';
import { type Gauge, monitor } from './monitor';
import { resume, withBoundedNesting } from './nesting';
import { keepsAlive } from './parentage';
import { reportUnlessAborted } from './report';
import type { Scope } from './teardown';

export interface Downstream<R> extends Scope {
  next(value: R): void;
  error(error: unknown): void;
  complete(): void;
}

/** A stage, as its output sees it. */
interface Emitter {
  readonly gauge: Gauge | undefined;
  onRoom(): void;
  measure?(): void;
}

/** The holds that a stage keeps until it has drained, as its output sees them. */
export interface HoldsUntilDrained {
  readonly isHolding: boolean;
  readonly wasForced: boolean;
  releaseIfDrained(): void;
}

/**
 * What a stage emits through, and what later stages hold.
 *
 * Every value of every stage passes here, so this is a class of its own. As a base class of the stages it would see
 * objects of many shapes, which V8 handles at less than half the speed.
 */
export class Output<R = unknown> implements Holdable {
  readonly subscriber: Downstream<R>;
  readonly node: GraphNode;
  /** Whether holding the stage makes a producer wait or drop values. If not, a hold only moves the queue upstream. */
  slowsProducer = false;
  isDelivering = false;
  /** Set while the end of a window forces the stage to emit. See windows/forcing. */
  forcing: Map<object, number> | undefined = undefined;
  /** Set once the stage keeps holds. See holdRelease. */
  keptHolds: HoldsUntilDrained | undefined = undefined;
  readonly #stage: Emitter;
  #holds = 0;
  /** How many of the holders have no queue for a value that comes anyway, as with `holdSource`. */
  #holdsWithoutQueue = 0;
  #ending: Ending | undefined = undefined;
  #isEnding = false;
  /**
   * The last subscription for which `isKeptAliveBy` was true. A false answer is not remembered, since it can change: an
   * operator made with `new Observable` joins the pipe only when it returns.
   */
  #knownOwner: object | undefined = undefined;
  #holdListeners: Set<(isHeld: boolean) => void> | undefined = undefined;

  constructor(stage: Emitter, subscriber: Downstream<R>, node: GraphNode) {
    this.#stage = stage;
    this.subscriber = subscriber;
    this.node = node;
  }

  /**
   * Whether the stage may emit now. It may not during a delivery, so a call from inside one leaves its work to the
   * running loop.
   */
  get isOpen(): boolean {
    const holds = this.forcing === undefined ? this.#holds : this.#holdsWithoutQueue;
    return holds === 0 && this.isDelivering === false && this.#ending === undefined && this.subscriber.closed === false;
  }

  /** Delivers a value as the current source. */
  emit(value: R): void {
    if (monitor !== undefined) {
      this.#tellMonitor();
    }
    const slot = sourceSlot();
    const previous = slot.current;
    slot.current = this;
    this.isDelivering = true;
    try {
      this.subscriber.next(value);
    } catch (error) {
      reportUnlessAborted(error);
    } finally {
      this.isDelivering = false;
      slot.current = previous;
    }
    if (this.#ending !== undefined) {
      this.end(this.#ending);
    }
    this.keptHolds?.releaseIfDrained();
  }

  /**
   * Ends the stream, whether or not it is held. If a value is being delivered, the ending waits for that delivery to
   * return.
   */
  end(ending: Ending): void {
    this.#ending ??= ending;
    if (!this.isDelivering && !this.subscriber.closed) {
      withBoundedNesting(() => this.#deliverEnd(this.#ending!));
    }
  }

  hold(holderHasQueue?: boolean): void {
    if (holderHasQueue !== true) {
      this.#holdsWithoutQueue++;
    }
    if (++this.#holds === 1 && this.#holdListeners !== undefined) {
      this.#tellListeners(true);
    }
  }

  release(holderHasQueue?: boolean): void {
    if (holderHasQueue !== true) {
      this.#holdsWithoutQueue--;
    }
    if (--this.#holds === 0 && this.#holdListeners !== undefined) {
      this.#tellListeners(false);
    }
    if (this.isOpen) {
      resume(this.#stage);
    }
    this.keptHolds?.releaseIfDrained();
  }

  /**
   * To be called as a value comes into the stage. If that value's source can make a producer wait, this stage can too
   * from now on.
   */
  noteSource(): void {
    if (this.slowsProducer === false) {
      const source = currentSource();
      this.slowsProducer = source !== undefined && slowsProducer(source);
    }
  }

  /** The name by which a holder of any release asks for `slowsProducer`. */
  get waits(): boolean {
    return this.slowsProducer;
  }

  get isOver(): boolean {
    return (this.#ending !== undefined || this.subscriber.closed) && !this.keptHolds?.isHolding;
  }

  get isNotifying(): boolean {
    return this.isDelivering || this.#isEnding;
  }

  get isHeldByQueue(): boolean {
    return this.#holds > this.#holdsWithoutQueue;
  }

  /** Only another copy of the library calls this. Our own holders search the graph directly. */
  blocks(holder: object): boolean {
    meetAnotherCopy();
    return isWaitedForBy(this.node, holder);
  }

  isKeptAliveBy(subscription: object): boolean {
    if (subscription !== this.#knownOwner && keepsAlive(subscription, this.subscriber)) {
      this.#knownOwner = subscription;
    }
    return subscription === this.#knownOwner;
  }

  watchHolds(listener: (isHeld: boolean) => void): () => void {
    this.#holdListeners ??= new Set();
    this.#holdListeners.add(listener);
    if (this.#holds > 0) {
      listener(true);
    }
    return () => this.#holdListeners!.delete(listener);
  }

  #tellMonitor(): void {
    monitor!.moved(this.node.watched);
    this.#stage.gauge?.countEmitted();
    this.#stage.measure?.();
  }

  #tellListeners(isHeld: boolean): void {
    for (const listener of this.#holdListeners!) {
      listener(isHeld);
    }
  }

  #deliverEnd(ending: Ending): void {
    this.#isEnding = true;
    try {
      notifyEnd(this.subscriber, ending);
    } finally {
      this.#isEnding = false;
      this.keptHolds?.releaseIfDrained();
    }
  }
}
