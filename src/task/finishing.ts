/*
 * A map can let a task finish and yet want no new work from it: after `finishOn`, or when `mapLatest` has a newer value.
 * It says so through the task's context, which is all that a project sees of it.
 */

/** The project may come from another copy of the library. So this key is global, and `Finishing` may only gain members. */
const FINISHING = /* @__PURE__ */ Symbol.for('rxjs-sluice.finishing');

interface Context {
  [FINISHING]?: Finishing | undefined;
}

/** A map, as the `Finishing` of one of its tasks sees it. `W` is how the map knows that task's work. */
export interface FinishingMap<W> {
  isFinishing(work: W): boolean;
  abandon(work: W): void;
}

/** What one task knows of its map's wish to finish, and how it says that its work is not done. */
export class Finishing<W = unknown> {
  /** The task sets this while its work has certainly not been done. If the map drops it then, its value is handed back. */
  isUndone = false;
  readonly #map: FinishingMap<W>;
  #work: W | undefined;
  #listeners: Set<() => void> | undefined = undefined;

  constructor(map: FinishingMap<W>, work: W) {
    this.#map = map;
    this.#work = work;
  }

  /** This can be true a moment before the listeners are called. */
  get hasBegun(): boolean {
    return this.#work !== undefined && this.#map.isFinishing(this.#work);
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
    const work = this.end();
    if (work !== undefined) {
      this.#map.abandon(work);
    }
  }

  /** Returns the work, only once. It is also called when the task ends, so that its value is not kept while its results wait. */
  end(): W | undefined {
    const work = this.#work;
    this.#work = undefined;
    return work;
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
