import { currentSource, type Holdable } from './currentSource';
import { admitHold } from './feedback';
import { type Feeder, monitor, type Stage } from './stage';
import { afterTeardown, releaseAll } from './teardown';

/** The rule of who holds whom: a stage may hold its own pipe, and beyond that only a source that waits. */
function mayHold(subscription: object, source: Holdable): boolean {
  return source.waits !== false || source.isKeptAliveBy!(subscription);
}

/** The consumer's half of backpressure: the holds that one consumer has. After a `merge` it may have several. */
export class Holds implements Feeder {
  readonly sources: Holdable[] = [];
  readonly #stage: Stage;
  readonly #outputs: readonly Stage[];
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

  get isHolding(): boolean {
    return this.sources.length > 0;
  }

  /** Holds the source of the value that is being delivered through `subscription`, if the rule allows. */
  holdFor(subscription: object): void {
    const source = currentSource();
    if (source && mayHold(subscription, source)) {
      this.#hold(source);
    }
  }

  /** Holds the source of the value that is being delivered, whosever it is. */
  holdAny(): void {
    const source = currentSource();
    if (source) {
      this.#hold(source);
    }
  }

  release(): void {
    if (this.sources.length > 1) {
      releaseAll(this.sources.splice(0));
    } else {
      this.sources.pop()?.release();
    }
  }

  /** Releases what `holdAny` took and `holdFor` would not have. */
  releaseStrangers(subscription: object): void {
    const strangers: Holdable[] = [];
    for (const source of this.sources.splice(0)) {
      (mayHold(subscription, source) ? this.sources : strangers).push(source);
    }
    releaseAll(strangers);
  }

  /** Releases for good. */
  close(): void {
    this.#closed = true;
    this.#outputs.forEach((output) => output.feeders!.delete(this));
    this.sources.splice(0).forEach((source) => afterTeardown(source));
  }

  #hold(source: Holdable): void {
    const { sources } = this;
    if (this.#closed || (sources.length > 0 && source === sources[sources.length - 1])) {
      return;
    }
    // A sink has nothing further down, so nothing can be fed back to it.
    if (this.#outputs.length === 0 || admitHold(this, this.#outputs, source)) {
      source.hold();
      sources.push(source);
      monitor?.held(this.#stage, this);
    }
  }
}
