import type { Observable } from 'rxjs';
import type { ClosingWatcher, HoldKeeper } from './callStack';
import { detached } from './currentSource';
import type { GraphNode } from './cycles';
import { COMPLETED, type Ending } from './ending';
import { keeperForInput } from './holdRelease';
import { Holds } from './holds';
import { Link } from './link';
import { monitor } from './monitor';
import type { Output } from './output';
import type { Stage } from './stage';
import { tearDown } from './teardown';
import { completionOfWindow, endWindow } from './windows/windowEnd';

/** A stage as its inputs see it. */
export interface InputOwner<T> extends Stage {
  /** Only `sendTo` has this: the channel into which its values go, besides its output. */
  readonly channel?: GraphNode | undefined;
  /** Only a sink has this. The flows that close when the sink unsubscribes report to it. */
  readonly closings?: ClosingWatcher;
  onValue(value: T, input: Input<T>): void;
  onEnd(ending: Ending, input: Input<T>): void;
}

/**
 * A stage's subscription to its source, with the holds that the stage has on that source. It is not added to the
 * stage's subscriber. So the search for the pipe that a source belongs to stops at the next stage.
 */
export class Input<T> extends Link<T> {
  readonly stage: InputOwner<T>;
  /** Whether a hold on the stage leads to one on its source in the end. An unbounded buffer never passes one on. */
  passesHoldsOn = true;
  private readonly output: Output;
  private holds: Holds | undefined = undefined;
  private isConnecting = false;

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
    // A source may replay values as it is subscribed. Those do not come from the source that is delivering further up
    // this stack.
    const connect = (): void => super.connect(source);
    detached(monitor?.gauges?.actingFor(this.stage.gauge, connect) ?? connect);
    this.isConnecting = false;
    this.holds?.releaseOtherPipes(this);
    if (monitor !== undefined) {
      this.stage.measure?.();
    }
  }

  override unsubscribe(): void {
    const { closings } = this.stage;
    if (closings) {
      tearDown(() => super.unsubscribe(), undefined, closings);
    } else {
      super.unsubscribe();
    }
  }

  /**
   * Holds the source of the value that is being delivered, if this stage may. `place` is that value's place in the
   * queue.
   */
  hold(place: number): void {
    if (this.closed === false) {
      this.holds ??= this.createHolds();
      // An operator made with `new Observable` joins the pipe only when it returns. Until then we cannot tell our own
      // sources from others, so we hold any, and `connect` releases the others afterwards.
      this.holds.holdFor(this, place, this.isConnecting);
    }
  }

  /** See {@link Holds.setHolderHasQueue}. */
  setHolderHasQueue(holderHasQueue: boolean): void {
    this.holds?.setHolderHasQueue(holderHasQueue);
  }

  release(): void {
    this.holds?.release();
  }

  /** Unsubscribes, and lets a shared source go on at once, though the stage is not over. */
  leave(): void {
    if (!this.hasEnded) {
      this.closeReason = 'left';
    }
    this.unsubscribe();
  }

  /** See {@link Holds.releaseBefore}. */
  releaseBefore(place: number): void {
    this.holds?.releaseBefore(place);
  }

  protected onValue(value: T): void {
    if (this.passesHoldsOn === true) {
      this.output.noteSource();
    }
    this.stage.onValue(value, this);
    if (monitor !== undefined) {
      monitor.received(this.stage);
      this.stage.measure?.();
    }
  }

  protected onEnd(ending: Ending): void {
    this.stage.onEnd(ending, this);
  }

  protected override _complete(): void {
    const reason = completionOfWindow(this.source);
    if (reason) {
      endWindow(this.stage, () => this.end(COMPLETED, reason));
    } else {
      super._complete();
    }
  }

  protected override holdKeeper(): HoldKeeper | undefined {
    return keeperForInput(this.closeReason, this.stage);
  }

  private createHolds(): Holds {
    const { stage } = this;
    // A sink passes nothing on, so its holds can close no cycle.
    const holds = new Holds(stage, stage.closings ? undefined : this.output.node, stage.channel);
    this.add(holds);
    return holds;
  }
}
