import type { Observable } from 'rxjs';
import type { HoldKeeper } from './callStack';
import { detached } from './currentSource';
import type { Ending } from './ending';
import { hasStopped, hotSourceOf } from './groups';
import type { Holds } from './holds';
import { KeptHolds } from './keptHolds';
import { Link } from './link';
import type { Output } from './output';
import { PendingEnding } from './pendingEnding';
import { Stage } from './stage';
import { RELEASE_LATER } from './teardown';

/** A stage as its inputs see it. */
export interface InputOwner<T> extends Stage {
  onValue(value: T, input: Input<T>): void;
  onEnd(ending: Ending, input: Input<T>): void;
}

/** A stage with a source. A subclass fills in what it does with a value, and with the source's end. */
export abstract class Operator<T, R> extends Stage<R> {
  protected readonly ending = new PendingEnding();
  protected readonly input: Input<T> = this.createInput();

  abstract onValue(value: T): void;
  abstract onEnd(ending: Ending): void;

  connect(source: Observable<T>): void {
    this.subscriber.add(this);
    this.beforeConnect?.();
    this.input.connect(source);
  }

  /** For side inputs and timers, which must be there before the first value. */
  protected beforeConnect?(): void;

  /** Delivers the ending if it is due. `isDrained` says that the stage has nothing left to emit. */
  protected endIfDue(isDrained: boolean): void {
    const ending = this.ending.due(isDrained && this.output.isOpen);
    if (ending !== undefined) {
      this.output.end(ending);
    }
  }

  protected createInput(): Input<T> {
    return new Input(this);
  }
}

/**
 * An operator's subscription to its source, with its holds on that. It is not added to the operator's subscriber, so
 * the search for a stage's own pipe stops here.
 */
export class Input<T> extends Link<T> {
  readonly stage: InputOwner<T>;
  /** Whether the stage counts as slowing a producer once its source does. */
  slowsWithSource = true;
  private readonly output: Output;
  private holds: Holds | undefined = undefined;
  private isConnecting = false;
  private holdsOutlastIt = false;
  private isLeaving = false;

  constructor(stage: InputOwner<T>) {
    super();
    this.stage = stage;
    this.owner = stage;
    this.output = stage.output;
  }

  get isHolding(): boolean {
    return this.holds !== undefined && this.holds.isHolding;
  }

  override connect(source: Observable<T>): void {
    this.isConnecting = true;
    // What the source replays does not come from whichever source happens to be delivering.
    detached(() => super.connect(source));
    this.isConnecting = false;
    this.holds?.releaseStrangers(this);
  }

  /** Holds the source of the value that is being delivered, if this stage may. `place` is that value's in the queue. */
  hold(place: number): void {
    if (!this.closed) {
      this.holds ??= this.createHolds();
      // Until a hand-written operator has returned its subscription, our own pipe looks like a stranger's.
      this.holds.holdFor(this, place, this.isConnecting);
    }
  }

  /** See {@link Holds.setExplicit}. */
  setExplicit(isExplicit: boolean): void {
    this.holds?.setExplicit(isExplicit);
  }

  release(): void {
    this.holds?.release();
  }

  /** Unsubscribes, and lets a shared source go on at once, though the stage is not over. */
  leave(): void {
    this.isLeaving = true;
    this.unsubscribe();
  }

  /** See {@link Holds.releaseBefore}. */
  releaseBefore(place: number): void {
    this.holds?.releaseBefore(place);
  }

  protected onValue(value: T): void {
    if (this.slowsWithSource) {
      this.output.noteSource();
    }
    this.stage.onValue(value, this);
  }

  protected onEnd(ending: Ending): void {
    this.stage.onEnd(ending, this);
  }

  protected override end(ending: Ending): void {
    const head = ending.failed ? undefined : hotSourceOf(this.source);
    if (head?.dropsValues && (head.kind !== 'subject' || hasStopped(head))) {
      this.holdsOutlastIt = head.kind === 'group' || hasStopped(head);
      KeptHolds.of(this.output).endWindow(() => super.end(ending));
    } else {
      this.holdsOutlastIt = ending.failed === true;
      super.end(ending);
    }
  }

  protected override holdKeeper(): HoldKeeper | undefined {
    if (!this.hasEnded) {
      return this.isLeaving ? super.holdKeeper() : KeptHolds.keeperFor(this.output);
    }
    return this.holdsOutlastIt ? KeptHolds.of(this.output) : RELEASE_LATER;
  }

  private createHolds(): Holds {
    const holds = this.stage.createHolds();
    this.add(holds);
    return holds;
  }
}
