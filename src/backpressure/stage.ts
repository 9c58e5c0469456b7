import { type Ending, notifyEnd } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import { type Holdable, swapSource } from './currentSource';
import { type GraphNode, isWaitedForBy, meetAnotherCopy } from './cycles';
import type { Holder } from './holds';
import type { KeptHolds } from './keptHolds';
import type { Scope } from './link';
import { monitor, type Origin, type Status } from './monitor';
import { resume, withBoundedNesting } from './nesting';
import { keepsAlive } from './parentage';

export interface Downstream<R> extends Scope {
  readonly closed: boolean;
  next(value: R): void;
  error(error: unknown): void;
  complete(): void;
}

/**
 * One subscription to a source, an operator or a sink. It emits as the current source, and so can be held.
 * A subclass emits in a `while (this.isOpen)` loop, and restarts that loop in `onRoom`.
 */
export abstract class Stage<R = unknown> implements Holdable, GraphNode {
  readonly origin: Origin;
  readonly subscriber: Downstream<R>;
  /** What stands for it in the graph of holds: itself, or the channel that it reads. */
  readonly node: GraphNode;
  depth = 0;
  inputs: Set<Holder> | undefined = undefined;
  /** Whether holding it slows or bounds a producer, and does not just move a queue. */
  slowsProducer = false;
  isDelivering = false;
  /** While this is set, it passes over the holds of stages that queue. */
  isFlushing = false;
  keptHolds: KeptHolds | undefined = undefined;
  private holdCount = 0;
  private explicitHoldCount = 0;
  private ending: Ending | undefined = undefined;
  private isEnding = false;
  /** The last yes of `isKeptAliveBy`. A no is not kept: a hand-written operator links up only when it returns. */
  private knownOwner: object | undefined = undefined;
  private holdListeners: Set<(isHeld: boolean) => void> | undefined = undefined;

  constructor(origin: Origin, subscriber: Downstream<R>, node?: GraphNode) {
    this.origin = origin;
    this.subscriber = subscriber;
    this.node = node ?? this;
    monitor?.began(this.node, subscriber);
  }

  /** Called when the last hold on it is released. */
  abstract onRoom(): void;
  /** Called when its subscriber has ended, once it has been added to that. */
  abstract unsubscribe(): void;
  abstract status(): Status;

  /** It is shut while it delivers too, so a re-entrant call leaves its work to the loop that is running. */
  get isOpen(): boolean {
    const isFree = this.holdCount === 0 || (this.isFlushing && this.explicitHoldCount === 0);
    return isFree && !this.isDelivering && this.ending === undefined && !this.subscriber.closed;
  }

  protected emit(value: R): void {
    monitor?.moved(this.node);
    const previous = swapSource(this);
    this.isDelivering = true;
    try {
      this.subscriber.next(value);
    } catch (error) {
      reportUnhandled(error);
    } finally {
      this.isDelivering = false;
      swapSource(previous);
    }
    if (this.ending !== undefined) {
      this.end(this.ending);
    }
    this.keptHolds?.releaseIfOver();
  }

  /** Ends the stream whether or not it is held, but never overtakes the value that is being delivered. */
  end(ending: Ending): void {
    this.ending = ending;
    if (!this.isDelivering && !this.subscriber.closed) {
      withBoundedNesting(() => this.deliverEnd(ending));
    }
  }

  hold(holderQueues?: boolean): void {
    if (holderQueues !== true) {
      this.explicitHoldCount++;
    }
    if (++this.holdCount === 1) {
      this.holdListeners?.forEach((listener) => listener(true));
    }
  }

  release(holderQueues?: boolean): void {
    if (holderQueues !== true) {
      this.explicitHoldCount--;
    }
    if (--this.holdCount === 0) {
      this.holdListeners?.forEach((listener) => listener(false));
    }
    if (this.isOpen) {
      resume(this);
    }
    this.keptHolds?.releaseIfOver();
  }

  get waits(): boolean {
    return this.slowsProducer;
  }

  get isOver(): boolean {
    return (this.ending !== undefined || this.subscriber.closed) && !this.keptHolds?.isHolding;
  }

  get isNotifying(): boolean {
    return this.isDelivering || this.isEnding;
  }

  get isHeldByQueue(): boolean {
    return this.holdCount > this.explicitHoldCount;
  }

  /** Only another copy of the library asks this way. */
  blocks(holder: object): boolean {
    meetAnotherCopy();
    return isWaitedForBy(this.node, holder);
  }

  isKeptAliveBy(subscription: object): boolean {
    if (subscription !== this.knownOwner && keepsAlive(subscription, this.subscriber)) {
      this.knownOwner = subscription;
    }
    return subscription === this.knownOwner;
  }

  watchHolds(listener: (isHeld: boolean) => void): () => void {
    this.holdListeners ??= new Set();
    this.holdListeners.add(listener);
    if (this.holdCount > 0) {
      listener(true);
    }
    return () => this.holdListeners!.delete(listener);
  }

  /** Vue reaches a stage through its Proxy of a Subscription. A tag keeps it from wrapping the stage too. */
  get [Symbol.toStringTag](): string {
    return 'Stage';
  }

  private deliverEnd(ending: Ending): void {
    this.isEnding = true;
    try {
      notifyEnd(this.subscriber, ending);
    } finally {
      this.isEnding = false;
      this.keptHolds?.releaseIfOver();
    }
  }
}
