import { callStack } from './callStack';
import { currentSource, type Holdable, type Holder, slowsProducer } from './currentSource';
import { admitHold, type GraphNode, isUpstreamOf } from './cycles';
import { dropHold, type Hold, toHold } from './holdRelease';
import { monitor, type Watched } from './monitor';
import { Output } from './output';
import { releaseAll } from './teardown';

/**
 * A stage may hold any source in its own pipe. Across a Subject, it may hold a source only if that makes a producer
 * wait.
 */
function mayHold(subscription: object, source: Holdable): boolean {
  return slowsProducer(source) || source.isKeptAliveBy!(subscription);
}

/**
 * The holds that one consumer has on its sources. They are released when the consumer has room.
 *
 * That room may never come, if another source that cannot be held keeps the queue full. So a hold is also released once
 * the value that caused it has left the queue. The consumer numbers its values from 0 as it queues them, and a value's
 * number is called its place.
 *
 * Say a flow and a Subject are merged into a buffer of two. The flow's value fills the buffer at place 7, so the buffer
 * calls `holdFor(input, 7)`. The Subject then adds the values at places 8, 9 and 10. When the one at 7 has left, the
 * buffer calls `releaseBefore(8)`. It is still full, but the flow gets its turn.
 */
export class Holds implements Holder {
  subscription: object | undefined = undefined;
  readonly #owner: Watched;
  readonly #output: GraphNode | undefined;
  readonly #channel: GraphNode | undefined;
  #newest: Holdable | undefined = undefined;
  /**
   * The source of the last hold, if it is from this copy. Most holds are on that same source, and can skip the checks.
   */
  #checkedSource: Output | undefined = undefined;
  /** The sources that were held before `#newest`. There are some only if several sources are merged. */
  #older: Holdable[] | undefined = undefined;
  /** The place of the value that caused the first hold, and of the last value that must leave before the release. */
  #firstPlace = 0;
  #lastPlace = 0;
  /**
   * Set once the value at `#firstPlace` has left. From then on `#lastPlace` stays as it is. If each new hold moved it, a
   * steady supply of new sources would keep the first one held for ever.
   */
  #isOverdue = false;
  #isClosed = false;
  /** Whether the consumer could queue a value that came anyway. If not, its holds stop even a stage that is forced. */
  #holderHasQueue = true;

  /**
   * `output` and `channel` are where the consumer passes its values on. Only `sendTo` has a channel, and a sink has
   * neither.
   */
  constructor(owner: Watched, output?: GraphNode, channel?: GraphNode) {
    this.#owner = owner;
    this.#output = output;
    this.#channel = channel;
    output?.addInput(this);
    channel?.addInput(this);
  }

  get sources(): Holdable[] {
    return this.#newest ? [...(this.#older ?? []), this.#newest] : [];
  }

  get isHolding(): boolean {
    return this.#newest !== undefined;
  }

  /**
   * Holds the source of the value that `subscription` is delivering, on behalf of a stage that has a queue. It does so
   * only if `mayHold` allows it, unless `inAnyPipe` is set.
   */
  holdFor(subscription: object, place: number, inAnyPipe = false): void {
    const source = currentSource();
    if (source === undefined) {
      return;
    }
    if (subscription === this.subscription && this.#isChecked(source)) {
      this.#hold(source, place);
    } else if (inAnyPipe || mayHold(subscription, source)) {
      this.#holdIfAdmitted(source, subscription, place);
      this.#checkedSource =
        !inAnyPipe && !this.#channel && source === this.#newest && source instanceof Output ? source : undefined;
    }
  }

  /** Holds the source of the value that is being delivered, in whichever pipe, for a consumer that has no queue. */
  holdAny(): void {
    const source = currentSource();
    if (source) {
      this.#holderHasQueue = false;
      this.#holdIfAdmitted(source, undefined, 0);
    }
  }

  /** Says whether the consumer could queue another value. That applies to the holds that are there, and to later ones. */
  setHolderHasQueue(holderHasQueue: boolean): void {
    if (holderHasQueue !== this.#holderHasQueue) {
      this.#holderHasQueue = holderHasQueue;
      for (const source of this.sources) {
        source.hold(holderHasQueue);
        source.release(!holderHasQueue);
      }
    }
  }

  release(): void {
    const source = this.#newest;
    if (this.#older !== undefined || callStack().isWindowEnding === true) {
      releaseAll(this.#takeAll());
    } else if (source !== undefined) {
      this.#newest = undefined;
      source.release(this.#holderHasQueue);
    }
  }

  /**
   * Releases the holds if the values that caused them have left. `place` is that of the oldest value still in the
   * queue.
   */
  releaseBefore(place: number): void {
    this.#isOverdue = this.#firstPlace < place;
    if (this.#lastPlace < place) {
      this.release();
    }
  }

  /** Releases the sources that `mayHold` does not allow, and which were held only because `inAnyPipe` was set. */
  releaseOtherPipes(subscription: object): void {
    const inOtherPipes: Hold[] = [];
    for (const hold of this.#takeAll()) {
      if (mayHold(subscription, hold.source)) {
        this.#add(hold.source);
      } else {
        inOtherPipes.push(hold);
      }
    }
    releaseAll(inOtherPipes);
  }

  /** Gives up all holds, and takes no new ones. */
  unsubscribe(): void {
    this.#isClosed = true;
    this.#checkedSource = undefined;
    this.#output?.removeInput(this);
    this.#channel?.removeInput(this);
    this.#takeAll().forEach(dropHold);
  }

  get [Symbol.toStringTag](): string {
    return 'Holds';
  }

  /** Whether `source` has been held before, and the checks that allowed that still stand. */
  #isChecked(source: Holdable): boolean {
    const checked = this.#checkedSource;
    return source === checked && (this.#output === undefined || isUpstreamOf(checked.node, this.#output));
  }

  #holdIfAdmitted(source: Holdable, subscription: object | undefined, place: number): void {
    const closesNoCycle = (node: GraphNode | undefined): boolean => !node || admitHold(this, node, source);
    this.subscription = subscription;
    if (!this.#isClosed && (source === this.#newest || (closesNoCycle(this.#output) && closesNoCycle(this.#channel)))) {
      this.#hold(source, place);
    }
  }

  #hold(source: Holdable, place: number): void {
    if (this.#newest === undefined) {
      this.#firstPlace = place;
      this.#isOverdue = false;
    }
    if (this.#isOverdue === false) {
      this.#lastPlace = place;
    }
    if (source !== this.#newest) {
      source.hold(this.#holderHasQueue);
      this.#add(source);
      monitor?.held(this.#owner, this);
    }
  }

  #add(source: Holdable): void {
    if (this.#newest !== undefined) {
      this.#older ??= [];
      this.#older.push(this.#newest);
    }
    this.#newest = source;
  }

  #takeAll(): Hold[] {
    const { sources, subscription } = this;
    this.#newest = undefined;
    this.#older = undefined;
    return sources.map((source) => toHold(source, this.#holderHasQueue, subscription));
  }
}
