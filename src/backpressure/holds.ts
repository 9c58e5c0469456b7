import { Queue } from '../internal/queue';
import { currentSource, type Holdable } from './currentSource';
import { admitHold } from './feedback';
import { type Feeder, monitor, type Stage } from './stage';
import { dropHold, releaseAll } from './teardown';

/** The rule of who holds whom: a stage may hold its own pipe, and beyond that only a source that waits. */
function mayHold(subscription: object, source: Holdable): boolean {
  return source.waits !== false || source.isKeptAliveBy!(subscription);
}

export class Hold {
  readonly source: Holdable;
  readonly #holderQueues: boolean;

  constructor(source: Holdable, holderQueues: boolean) {
    this.source = source;
    this.#holderQueues = holderQueues;
    source.hold(holderQueues);
  }

  release(): void {
    this.source.release(this.#holderQueues);
  }
}

/** The consumer's half of backpressure: the holds that one consumer has. After a `merge` it may have several. */
export class Holds implements Feeder {
  /** The subscription through which it last held a source. */
  subscription: object | undefined;
  readonly #holds = new Queue<Hold>();
  readonly #stage: Stage;
  readonly #outputs: readonly Stage[];
  #newest: Hold | undefined;
  /** The places in the consumer's queue of the values that caused the first hold and the last one that counts. */
  #firstPlace = 0;
  #lastPlace = 0;
  /** Once the first has had its turn, new sources cannot put its release off. */
  #isOverdue = false;
  #closed = false;

  /** `outputs` are the stages that the consumer passes values to in order to make room. A sink has none. */
  constructor(stage: Stage, outputs: readonly Stage[] = []) {
    this.#stage = stage;
    this.#outputs = outputs;
    for (const output of outputs) {
      output.feeders ??= new Set();
      output.feeders.add(this);
    }
  }

  get sources(): Holdable[] {
    return this.#holds.toArray().map(({ source }) => source);
  }

  get isHolding(): boolean {
    return this.#holds.size > 0;
  }

  /**
   * For a stage that queues: holds the source of the value that is being delivered through `subscription`, if the rule
   * allows or `anyone` is set.
   */
  holdFor(subscription: object, place: number, anyone = false): void {
    const source = currentSource();
    if (source && (anyone || mayHold(subscription, source))) {
      this.subscription = subscription;
      this.#hold(source, place, true);
    }
  }

  /** Holds the source of the value that is being delivered, whosever it is. */
  holdAny(): void {
    const source = currentSource();
    if (source) {
      this.#hold(source, 0, false);
    }
  }

  /** Takes over a hold that another consumer had. */
  adopt(hold: Hold): void {
    this.#holds.push(hold);
    monitor?.held(this.#stage, this);
  }

  release(): void {
    if (this.#holds.size > 1) {
      releaseAll(this.#holds.takeAll());
    } else if (this.#holds.size > 0) {
      this.#holds.shift().release();
    }
  }

  /** Releases if the values that caused the holds are before `place`, whatever has joined the queue since, and says so. */
  releaseBefore(place: number): boolean {
    this.#isOverdue = this.#firstPlace < place;
    const isDue = this.#holds.size > 0 && this.#lastPlace < place;
    if (isDue) {
      this.release();
    }
    return isDue;
  }

  /** Releases what only `anyone` allowed. */
  releaseStrangers(subscription: object): void {
    const holds = this.#holds.takeAll();
    const strangers = holds.filter(({ source }) => !mayHold(subscription, source));
    holds.filter((hold) => !strangers.includes(hold)).forEach((hold) => this.#holds.push(hold));
    this.#newest = undefined;
    releaseAll(strangers);
  }

  /** Releases for good. */
  close(): void {
    this.#closed = true;
    this.#outputs.forEach((output) => output.feeders!.delete(this));
    this.#holds.takeAll().forEach(dropHold);
  }

  #hold(source: Holdable, place: number, queues: boolean): void {
    if (this.#closed) {
      return;
    }
    const isHeld = this.#holds.size > 0 && this.#newest?.source === source;
    // A sink has nothing further down, so nothing can be fed back to it.
    if (!isHeld && this.#outputs.length > 0 && !admitHold(this, this.#outputs, source)) {
      return;
    }
    if (this.#holds.size === 0) {
      this.#firstPlace = place;
      this.#isOverdue = false;
    }
    if (!this.#isOverdue) {
      this.#lastPlace = place;
    }
    if (!isHeld) {
      this.#newest = new Hold(source, queues);
      this.adopt(this.#newest);
    }
  }
}
