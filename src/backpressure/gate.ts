import type { Observer } from 'rxjs';
import { type Ending, notifyEnd } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import { type Holdable, runHook, swapSource } from './currentSource';
import type { Holds } from './holds';

export type Downstream<T> = Observer<T> & { readonly closed: boolean };

/**
 * The producer's half of backpressure: the one way to notify a subscriber as a holdable source.
 * Its owner emits in a `while (gate.open)` loop, and restarts that loop in `resume`.
 */
export class Gate<T> implements Holdable {
  /** The consumers whose values leave through this gate, and which therefore wait while it is held. */
  readonly feeders: Set<Holds>;
  readonly #downstream: Downstream<T>;
  readonly #resume: () => void;
  #holds = 0;
  #delivering = false;
  #ending: Ending | undefined;

  constructor(downstream: Downstream<T>, resume: () => void, feeders = new Set<Holds>()) {
    this.feeders = feeders;
    this.#downstream = downstream;
    this.#resume = resume;
  }

  /** A gate is shut while it delivers too, so a re-entrant call leaves its work to the loop that is running. */
  get open(): boolean {
    return !this.#holds && !this.#delivering && !this.#downstream.closed;
  }

  hold(): void {
    this.#holds++;
  }

  release(): void {
    this.#holds--;
    if (this.open) {
      this.#resume();
    }
  }

  blocks(consumer: object): boolean {
    return (
      this.feeders.size > 0 &&
      [...this.feeders].some(
        (feeder) => feeder === consumer || feeder.sources.some((source) => source.blocks(consumer)),
      )
    );
  }

  next(value: T): void {
    const previous = swapSource(this);
    this.#delivering = true;
    try {
      this.#downstream.next(value);
    } catch (error) {
      reportUnhandled(error);
    }
    this.#delivering = false;
    swapSource(previous);
    if (this.#ending) {
      this.end(this.#ending);
    }
  }

  /** Ends the stream whether or not it is held, but never overtakes the value that is being delivered. */
  end(ending: Ending): void {
    this.#ending = ending;
    this.#holds++; // Shut for good: a Subject that forwards its ending elsewhere never reports itself closed.
    if (!this.#delivering && !this.#downstream.closed) {
      runHook(() => notifyEnd(this.#downstream, ending));
    }
  }
}
