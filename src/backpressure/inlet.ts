import type { Observable } from 'rxjs';
import type { Ending } from '../internal/ending';
import { hasStopped, hotSourceOf } from '../internal/groups';
import { detached } from './currentSource';
import { Holds } from './holds';
import { KeptHolds } from './keptHolds';
import { Link } from './link';
import type { Stage } from './stage';
import { type HoldKeeper, holdKeeper, LATER } from './teardown';

/**
 * The input of a stage that queues: its subscription upstream, and its holds. It is not added to the stage's
 * subscriber, which ends it with a function instead, so the search for a gate's own pipe stops here.
 */
export class Inlet extends Link {
  readonly stage: Stage;
  readonly #outputs: readonly Stage[];
  #holds: Holds | undefined;
  #connecting = false;
  #holdsOutlastIt = false;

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

  /** Holds the source of the value that is being delivered, if this stage may. `place` is that of the value. */
  hold(place: number): void {
    if (this.closed) {
      return;
    }
    this.#holds ??= this.#createHolds();
    // Until a hand-written operator has returned its subscription, our own pipe looks like a stranger's.
    this.#holds.holdFor(this, place, this.#connecting);
  }

  release(): void {
    this.#holds?.release();
  }

  releaseBefore(place: number): boolean {
    return this.#holds?.releaseBefore(place) ?? false;
  }

  /** Stock `concatMap` and `switchMap` need what is inside a window to be over before the next one opens. */
  protected override end(ending: Ending): void {
    const head = hotSourceOf(this.source);
    if (ending.failed || !head?.dropsValues || (head.kind === 'subject' && !hasStopped(head))) {
      this.#holdsOutlastIt = ending.failed === true;
      super.end(ending);
      return;
    }
    const kept = this.#keptHolds();
    this.#holdsOutlastIt = head.kind === 'group' || hasStopped(head);
    kept.isInputCompleting = true;
    try {
      super.end(ending);
      this.stage.gate?.flush();
    } finally {
      kept.isInputCompleting = false;
    }
  }

  protected override keeperOfHolds(): HoldKeeper | undefined {
    if (this.hasEnded) {
      return this.#holdsOutlastIt ? this.#keptHolds() : LATER;
    }
    const { subscriber, gate } = this.stage;
    const isOver = subscriber!.closed && !gate?.isFinishing;
    return isOver || holdKeeper instanceof KeptHolds ? holdKeeper : this.#keptHolds();
  }

  #keptHolds(): KeptHolds {
    this.stage.keptHolds ??= new KeptHolds(this.stage);
    return this.stage.keptHolds;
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
