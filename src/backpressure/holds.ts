import { currentSource, type Holdable } from './currentSource';
import { afterTeardown } from './teardown';

/** The consumer's half of backpressure: the holds that one consumer has. After a `merge` it may have several. */
export class Holds {
  readonly sources: Holdable[] = [];
  readonly #feeding: Set<Holds>[];
  #closed = false;

  /** A consumer that makes room by passing values on joins the `feeders` of each gate that they leave through. */
  constructor(...feeding: Set<Holds>[]) {
    this.#feeding = feeding;
    feeding.forEach((feeders) => feeders.add(this));
  }

  get isHolding(): boolean {
    return this.sources.length > 0;
  }

  /** Holds the source of the value that is being delivered. */
  hold(): void {
    const { sources } = this;
    const source = currentSource();
    if (!source || this.#closed || source === sources.at(-1)) {
      return;
    }
    // A value fed back from further down names that stage as its source. To hold it would be to wait for ourselves.
    // A sink has nothing further down, and skips the search.
    if (!this.#feeding.length || !source.blocks(this)) {
      source.hold();
      sources.push(source);
    }
  }

  release(): void {
    const { sources } = this;
    if (sources.length > 1) {
      sources.splice(0).forEach((source) => source.release());
    } else {
      sources.pop()?.release();
    }
  }

  /** Releases for good. */
  close(): void {
    this.#closed = true;
    this.#feeding.forEach((feeders) => feeders.delete(this));
    this.sources.splice(0).forEach((source) => afterTeardown(() => source.release()));
  }
}
