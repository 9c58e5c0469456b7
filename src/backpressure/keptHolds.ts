/*
 * The holds that outlast a stage's input. A source that lives on must not run while a `retry` is yet to resubscribe, or
 * gain on the consumer whenever a window ends. So these go back only when the stage is over.
 */
import { callStack, type HoldKeeper } from '../internal/callStack';
import type { Holdable } from './currentSource';
import { addInput } from './cycles';
import { dropHold, type Hold, type Holder } from './holds';
import { monitor } from './monitor';
import type { Stage } from './stage';
import { RELEASE_LATER, tearDown } from './teardown';

export class KeptHolds implements HoldKeeper, Holder {
  readonly #stage: Stage;
  #holds: Hold[] = [];
  #isWindowEnding = false;
  #hasFlushed = false;

  private constructor(stage: Stage) {
    this.#stage = stage;
  }

  static of(stage: Stage): KeptHolds {
    stage.keptHolds ??= new KeptHolds(stage);
    return stage.keptHolds;
  }

  /** Who gets the holds when `stage` unsubscribes from its source. */
  static keeperFor(stage: Stage): HoldKeeper | undefined {
    const isTakenCareOf = callStack.holdKeeper instanceof KeptHolds || isOver(stage);
    return isTakenCareOf ? callStack.holdKeeper : KeptHolds.of(stage);
  }

  get sources(): Holdable[] {
    return this.#holds.map(({ source }) => source);
  }

  get isHolding(): boolean {
    return this.#holds.length > 0;
  }

  /** Whether a later stage still queues what was flushed into it. */
  get isFlushUntaken(): boolean {
    return this.#hasFlushed && this.#stage.isHeldByQueue;
  }

  /**
   * Runs `end`, and then lets the stage pass on what it can. Stock `concatMap` and `switchMap` need what is inside a
   * window to be over before the next one opens.
   */
  endWindow(end: () => void): void {
    const stage = this.#stage;
    this.#isWindowEnding = true;
    try {
      end();
      this.#hasFlushed = true;
      stage.isFlushing = true;
      if (stage.isOpen) {
        stage.onRoom();
      }
    } finally {
      stage.isFlushing = false;
      this.#isWindowEnding = false;
    }
  }

  keep(hold: Hold): void {
    const stage = this.#stage;
    // Where the source itself ends each window, the next one may fill while this one's tasks run.
    if (this.#isWindowEnding && hold.source.isDelivering && !stage.isHeldByQueue) {
      RELEASE_LATER.keep(hold);
      return;
    }
    this.#holds.push(hold);
    monitor?.held(stage, this);
    if (this.#holds.length === 1) {
      addInput(stage, this);
      stage.subscriber.add({ unsubscribe: () => this.#afterUnsubscription() });
    }
  }

  /** To be called whenever the stage may have come to its end. */
  releaseIfOver(): void {
    if (this.isHolding && isOver(this.#stage)) {
      tearDown(() => this.#dropAll(), this.#isWindowEnding ? RELEASE_LATER : callStack.holdKeeper);
    }
  }

  /** A later stage that outlasts its own input takes them over. */
  #afterUnsubscription(): void {
    if (callStack.holdKeeper instanceof KeptHolds && callStack.holdKeeper !== this) {
      this.#dropAll();
    } else {
      this.releaseIfOver();
    }
  }

  #dropAll(): void {
    this.#holds.splice(0).forEach(dropHold);
  }
}

function isOver(stage: Stage): boolean {
  return stage.subscriber.closed && !stage.isNotifying && !stage.keptHolds?.isFlushUntaken;
}
