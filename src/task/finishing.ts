/*
 * A map can let a task finish and yet want no new work from it: after `finishOn`, or when `mapLatest` has a newer value.
 * It says so through the task's context, which is all that a project sees of it.
 */

/** The project may come from another copy of the library. So this key is global, and `Finishing` may only gain members. */
const FINISHING = /* @__PURE__ */ Symbol.for('rxjs-sluice.finishing');

interface Context {
  [FINISHING]?: Finishing | undefined;
}

/** What one task knows of its map's wish to finish. */
export class Finishing {
  readonly #hasBegun: () => boolean;
  #abandon: (() => void) | undefined;
  #listeners: Set<() => void> | undefined = undefined;

  constructor(hasBegun: () => boolean, abandon: () => void) {
    this.#hasBegun = hasBegun;
    this.#abandon = abandon;
  }

  /** This can be true a moment before the listeners are called. */
  get hasBegun(): boolean {
    return this.#hasBegun();
  }

  /** Returns a function that stops the listening. */
  listen(listener: () => void): () => void {
    this.#listeners ??= new Set();
    this.#listeners.add(listener);
    return () => this.#listeners!.delete(listener);
  }

  tellListeners(): void {
    this.#listeners?.forEach((listener) => listener());
  }

  /** Says that the task's work is not done, and will not be. The map cancels the task, and hands its value back if it can. */
  abandon(): void {
    const abandon = this.#abandon;
    this.end();
    abandon?.();
  }

  /** To be called when the task has ended, so that its value is not kept while its results wait. */
  end(): void {
    this.#abandon = undefined;
  }

  /** As with a stage, the tag keeps Vue from wrapping this in a Proxy. */
  get [Symbol.toStringTag](): string {
    return 'Finishing';
  }
}

export function finishingOf(context: object): Finishing | undefined {
  return (context as Context)[FINISHING];
}

export function setFinishing(context: object, finishing: Finishing): void {
  (context as Context)[FINISHING] = finishing;
}
