import type { Observer } from 'rxjs';
import { type Ending, notifyEnd } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import { type Holdable, swapSource } from './currentSource';
import { isWaitedForBy, meetAnotherCopy } from './feedback';
import { withBoundedNesting } from './nesting';
import { keepsAlive } from './parentage';
import { monitor, type Stage } from './stage';

export type Downstream<T> = Observer<T> & { readonly closed: boolean };

/**
 * The producer's half of backpressure: the one way to notify a subscriber as a holdable source.
 * Its owner emits in a `while (gate.open)` loop, and restarts that loop in `resume`.
 */
export class Gate<T> implements Holdable {
  readonly stage: Stage;
  readonly #downstream: Downstream<T>;
  readonly #resume: () => void;
  #holds = 0;
  #delivering = false;
  /** The holds, a delivery and the ending each count, so that `open`, which is asked most, reads one number. */
  #reasonsToBeShut = 0;
  #ending: Ending | undefined;
  /** The last yes of `isKeptAliveBy`. A no is not kept: a hand-written operator links up only when it returns. */
  #keeper: object | undefined;
  #holdListeners: Set<(isHeld: boolean) => void> | undefined;

  constructor(stage: Stage, downstream: Downstream<T>, resume: () => void) {
    this.stage = stage;
    this.#downstream = downstream;
    this.#resume = resume;
  }

  /** A gate is shut while it delivers too, so a re-entrant call leaves its work to the loop that is running. */
  get open(): boolean {
    return this.#reasonsToBeShut === 0 && !this.#downstream.closed;
  }

  get waits(): boolean {
    return this.stage.waits;
  }

  hold(): void {
    this.#holds++;
    this.#reasonsToBeShut++;
    if (this.#holds === 1) {
      this.#holdListeners?.forEach((listener) => listener(true));
    }
  }

  release(): void {
    this.#holds--;
    this.#reasonsToBeShut--;
    if (this.#holds === 0) {
      this.#holdListeners?.forEach((listener) => listener(false));
    }
    if (this.open) {
      this.#resume();
    }
  }

  /** Only another copy of the library asks this way. */
  blocks(consumer: object): boolean {
    meetAnotherCopy();
    return isWaitedForBy(this.stage, consumer);
  }

  isKeptAliveBy(subscription: object): boolean {
    if (subscription !== this.#keeper && keepsAlive(subscription, this.#downstream)) {
      this.#keeper = subscription;
    }
    return subscription === this.#keeper;
  }

  watchHolds(listener: (isHeld: boolean) => void): () => void {
    this.#holdListeners ??= new Set();
    this.#holdListeners.add(listener);
    if (this.#holds > 0) {
      listener(true);
    }
    return () => this.#holdListeners!.delete(listener);
  }

  next(value: T): void {
    monitor?.moved(this.stage);
    const previous = swapSource(this);
    this.#delivering = true;
    this.#reasonsToBeShut++;
    try {
      this.#downstream.next(value);
    } catch (error) {
      reportUnhandled(error);
    } finally {
      this.#delivering = false;
      this.#reasonsToBeShut--;
      swapSource(previous);
    }
    if (this.#ending) {
      this.end(this.#ending);
    }
  }

  /** Ends the stream whether or not it is held, but never overtakes the value that is being delivered. */
  end(ending: Ending): void {
    this.#ending = ending;
    this.#reasonsToBeShut++;
    if (!this.#delivering && !this.#downstream.closed) {
      withBoundedNesting(() => notifyEnd(this.#downstream, ending));
    }
  }
}
