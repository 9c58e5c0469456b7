import { currentSource, type Holdable } from './currentSource';
import type { Gate } from './gate';
import { afterTeardown } from './teardown';

/** The consumer's half of backpressure: the holds that one consumer has. After a `merge` it may have several. */
export class Holds {
  readonly #output: Gate<never> | undefined;
  #sources: Holdable[] = [];
  #closed = false;

  /** A consumer that makes room by emitting names the gate that it emits through. */
  constructor(output?: Gate<never>) {
    this.#output = output;
    output?.inputs.add(this);
  }

  get isHolding(): boolean {
    return this.#sources.length > 0;
  }

  /** Holds the source of the value that is being delivered, if it has one. */
  hold(): void {
    const source = currentSource();
    if (!source || this.#closed || source === this.#sources.at(-1)) {
      return;
    }
    // A value fed back from further down names that stage as its source. To hold it would be to wait for ourselves.
    if (!this.#output || !source.blocks(this.#output)) {
      source.hold();
      this.#sources.push(source);
    }
  }

  release(): void {
    if (this.isHolding) {
      const sources = this.#sources;
      this.#sources = [];
      for (const source of sources) {
        source.release();
      }
    }
  }

  blocks(other: Holdable): boolean {
    return this.#sources.some((source) => source.blocks(other));
  }

  /** Releases for good. */
  close(): void {
    this.#closed = true;
    this.#output?.inputs.delete(this);
    afterTeardown(() => this.release());
  }
}
