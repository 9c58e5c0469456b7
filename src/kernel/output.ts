import { currentSource, type Holdable, swapSource } from './currentSource';
import { type GraphNode, isWaitedForBy, meetAnotherCopy } from './cycles';
import { type Ending, notifyEnd } from './ending';
import type { KeptHolds } from './keptHolds';
import type { Scope } from './link';
import { monitor } from './monitor';
import { resume, withBoundedNesting } from './nesting';
import { keepsAlive } from './parentage';
import { reportUnhandled } from './report';
import type { Stage } from './stage';

const MOST_FORCED = 8;

export interface Downstream<R> extends Scope {
  readonly closed: boolean;
  next(value: R): void;
  error(error: unknown): void;
  complete(): void;
}

/**
 * What a stage emits through, and what later stages hold.
 *
 * Every value of every stage passes here. As a base class of the stages, this code would see many kinds of object, and
 * in a program that uses many operators it ran at less than half the speed.
 */
export class Output<R = unknown> implements Holdable {
  readonly subscriber: Downstream<R>;
  readonly node: GraphNode;
  /** Whether holding it slows or bounds a producer, and does not just move a queue. */
  waits = false;
  isDelivering = false;
  keptHolds: KeptHolds | undefined = undefined;
  readonly #stage: Stage<R>;
  #holds = 0;
  /** Those of `holdSource` and `timeSliced`, and not of a stage that queues. */
  #explicitHolds = 0;
  /** Set while the stage is forced to emit: how many values each origin that may be endless has added meanwhile. */
  #forcing: Map<object, number> | undefined = undefined;
  #ending: Ending | undefined = undefined;
  #isEnding = false;
  /** The last yes of `isKeptAliveBy`. A no is not kept: a hand-written operator links up only when it returns. */
  #knownOwner: object | undefined = undefined;
  #holdListeners: Set<(isHeld: boolean) => void> | undefined = undefined;

  constructor(stage: Stage<R>, subscriber: Downstream<R>, node: GraphNode) {
    this.#stage = stage;
    this.subscriber = subscriber;
    this.node = node;
  }

  /** It is shut while it delivers too, so a re-entrant call leaves its work to the loop that is running. */
  get isOpen(): boolean {
    const holds = this.#forcing === undefined ? this.#holds : this.#explicitHolds;
    return holds === 0 && this.isDelivering === false && this.#ending === undefined && this.subscriber.closed === false;
  }

  /** Delivers a value as the current source. */
  emit(value: R): void {
    monitor?.moved(this.node.watched);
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
    if (this.#ending !== undefined) {
      this.end(this.#ending);
    }
    this.keptHolds?.releaseIfOver();
  }

  /** Ends the stream whether or not it is held, but never overtakes the value that is being delivered. */
  end(ending: Ending): void {
    this.#ending ??= ending;
    if (!this.isDelivering && !this.subscriber.closed) {
      withBoundedNesting(() => this.#deliverEnd(this.#ending!));
    }
  }

  hold(holderQueues?: boolean): void {
    if (holderQueues !== true) {
      this.#explicitHolds++;
    }
    if (++this.#holds === 1 && this.#holdListeners !== undefined) {
      this.#tellListeners(true);
    }
  }

  release(holderQueues?: boolean): void {
    if (holderQueues !== true) {
      this.#explicitHolds--;
    }
    if (--this.#holds === 0 && this.#holdListeners !== undefined) {
      this.#tellListeners(false);
    }
    if (this.isOpen) {
      resume(this.#stage);
    }
    this.keptHolds?.releaseIfOver();
  }

  /** Makes the stage emit what it can now, though stages that queue hold it. Explicit holds still count. */
  force(): void {
    this.#forcing = new Map();
    try {
      if (this.isOpen) {
        this.#stage.onRoom();
      }
    } finally {
      this.#forcing = undefined;
    }
  }

  /** To be called when `origin`, which may be endless, adds a value. After a few, the stage is no longer forced. */
  limitForcing(origin: object): void {
    const count = (this.#forcing?.get(origin) ?? 0) + 1;
    this.#forcing = count > MOST_FORCED ? undefined : this.#forcing?.set(origin, count);
  }

  /** To be called as a result comes into a map. An inner that can wait, such as a `flow`, may be endless. */
  noteResult(): void {
    this.noteSource();
    const source = this.#forcing && currentSource();
    if (source?.waits) {
      this.limitForcing(source);
    }
  }

  /** To be called as a value comes into the stage: holding it slows a producer once such a producer has fed it. */
  noteSource(): void {
    if (this.waits === false) {
      const source = currentSource();
      this.waits = source !== undefined && source.waits !== false;
    }
  }

  get isOver(): boolean {
    return (this.#ending !== undefined || this.subscriber.closed) && !this.keptHolds?.isHolding;
  }

  get isNotifying(): boolean {
    return this.isDelivering || this.#isEnding;
  }

  get isHeldByQueue(): boolean {
    return this.#holds > this.#explicitHolds;
  }

  /** Only another copy of the library asks this way. */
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

  #tellListeners(isHeld: boolean): void {
    this.#holdListeners!.forEach((listener) => listener(isHeld));
  }

  #deliverEnd(ending: Ending): void {
    this.#isEnding = true;
    try {
      notifyEnd(this.subscriber, ending);
    } finally {
      this.#isEnding = false;
      this.keptHolds?.releaseIfOver();
    }
  }
}
