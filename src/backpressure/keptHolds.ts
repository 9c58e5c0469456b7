/*
 * The holds that outlast a stage's input. A source that lives on must not run while a `retry` is yet to resubscribe, or
 * gain on the consumer whenever a window ends. So these go back only when the stage is over.
 */
import { type Hold, Holds } from './holds';
import type { Stage } from './stage';
import { type HoldKeeper, holdKeeper, LATER, withHoldKeeper } from './teardown';

export class KeptHolds implements HoldKeeper {
  /** Set while the stage handles the completion of its input. */
  isInputCompleting = false;
  readonly #stage: Stage;
  #holds: Holds | undefined;

  constructor(stage: Stage) {
    this.#stage = stage;
  }

  get isHolding(): boolean {
    return this.#holds?.isHolding ?? false;
  }

  keep(hold: Hold): void {
    // Where the source itself ends each window, the next one may fill while this one's tasks run.
    if (this.isInputCompleting && hold.source.isDelivering && !this.#stage.gate?.isHeld) {
      LATER.keep(hold);
      return;
    }
    const isFirst = !this.#holds;
    this.#holds ??= new Holds(this.#stage, [this.#stage]);
    this.#holds.adopt(hold);
    if (isFirst) {
      this.#stage.subscriber!.add(() => this.#afterUnsubscription());
    }
  }

  /** To be called whenever the stage may have come to its end. */
  releaseIfOver(): void {
    if (this.isHolding && this.#stage.subscriber!.closed && !this.#stage.gate?.isFinishing) {
      withHoldKeeper(this.isInputCompleting ? LATER : holdKeeper, () => this.#holds!.close());
    }
  }

  /** A later stage that outlasts its own input takes them over. */
  #afterUnsubscription(): void {
    if (holdKeeper instanceof KeptHolds && holdKeeper !== this) {
      this.#holds!.close();
    } else {
      this.releaseIfOver();
    }
  }
}
