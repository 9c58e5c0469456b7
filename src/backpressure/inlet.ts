import type { Observable } from 'rxjs';
import type { Ending } from '../internal/ending';
import { detached } from './currentSource';
import { Holds } from './holds';
import { Link } from './link';
import type { Stage } from './stage';

/**
 * The input of a stage that queues: its subscription upstream, and its holds. It is not added to the stage's
 * subscriber, which ends it with a function instead, so the search for a gate's own pipe stops here.
 */
export class Inlet extends Link {
  readonly stage: Stage;
  readonly #outputs: readonly Stage[];
  #holds: Holds | undefined;
  #connecting = false;

  /** For `outputs`, see {@link Holds}. */
  constructor(stage: Stage, outputs: readonly Stage[] = [stage]) {
    super();
    this.stage = stage;
    this.#outputs = outputs;
  }

  get isHolding(): boolean {
    return this.#holds?.isHolding ?? false;
  }

  override connect<T>(source: Observable<T>, next: (value: T) => void, onEnd: (ending: Ending) => void): void {
    this.#connecting = true;
    // What the source replays does not come from whichever source happens to be delivering.
    detached(() => super.connect(source, next, onEnd));
    this.#connecting = false;
    this.#holds?.releaseStrangers(this);
  }

  /** Holds the source of the value that is being delivered, if this stage may. */
  hold(): void {
    if (this.closed) {
      return;
    }
    this.#holds ??= this.#createHolds();
    // Until a hand-written operator has returned its subscription, our own pipe looks like a stranger's.
    if (this.#connecting) {
      this.#holds.holdAny();
    } else {
      this.#holds.holdFor(this);
    }
  }

  release(): void {
    this.#holds?.release();
  }

  protected override _next(value: unknown): void {
    this.stage.inheritWaiting();
    super._next(value);
  }

  #createHolds(): Holds {
    const holds = new Holds(this.stage, this.#outputs);
    this.add(() => holds.close());
    return holds;
  }
}
