/*
 * The holds that outlast a stage's input. A source that lives on must not run while a `retry` is yet to resubscribe, or
 * gain on the consumer whenever a window ends. So these go back only when the stage is over.
 */
import { callStack, type HoldKeeper, runWith } from './callStack';
import type { Holdable } from './currentSource';
import { addInput } from './cycles';
import { dropHold, type Hold, type Holder } from './holds';
import { monitor } from './monitor';
import type { Output } from './output';
import { RELEASE_LATER, tearDown } from './teardown';

export class KeptHolds implements HoldKeeper, Holder {
  readonly belongsToStage = true;
  readonly #output: Output;
  #holds: Hold[] = [];
  #hasForced = false;

  constructor(output: Output) {
    this.#output = output;
  }

  get sources(): Holdable[] {
    return this.#holds.map(({ source }) => source);
  }

  get isHolding(): boolean {
    return this.#holds.length > 0;
  }

  /** Whether a later stage still queues what was flushed into it. */
  get hasForcedValuesWaiting(): boolean {
    return this.#hasForced && this.#output.isHeldByQueue;
  }

  /**
   * Runs `end`, and then lets the stage pass on what it can. Stock `concatMap` and `switchMap` need what is inside a
   * window to be over before the next one opens.
   */
  endWindow(end: () => void): void {
    runWith('isWindowEnding', true, () => {
      end();
      this.#hasForced = true;
      this.#output.force();
    });
  }

  keep(hold: Hold): void {
    const output = this.#output;
    // Where the source itself ends each window, the next one may fill while this one's tasks run.
    const mayRunAhead = callStack().isWindowEnding && hold.source.isDelivering && !output.isHeldByQueue;
    if (mayRunAhead || isOver(output)) {
      RELEASE_LATER.keep(hold);
      return;
    }
    this.#holds.push(hold);
    monitor?.held(output.node.watched, this);
    if (this.#holds.length === 1) {
      addInput(output.node, this);
      output.subscriber.add({ unsubscribe: () => this.#afterUnsubscription() });
    }
  }

  /** To be called whenever the stage may have come to its end. */
  releaseIfOver(): void {
    if (this.isHolding && isOver(this.#output)) {
      const { isWindowEnding, holdKeeper } = callStack();
      tearDown(() => this.#dropAll(), isWindowEnding ? RELEASE_LATER : holdKeeper);
    }
  }

  /** A later stage that outlasts its own input takes them over. */
  #afterUnsubscription(): void {
    const { holdKeeper } = callStack();
    if (holdKeeper?.belongsToStage && holdKeeper !== this) {
      this.#dropAll();
    } else {
      this.releaseIfOver();
    }
  }

  #dropAll(): void {
    this.#holds.splice(0).forEach(dropHold);
  }
}

export function keptHoldsOf(output: Output): KeptHolds {
  output.keptHolds ??= new KeptHolds(output);
  return output.keptHolds;
}

/** Who gets the holds of the stage of `output` when that stage unsubscribes from its source. */
export function keeperFor(output: Output): HoldKeeper | undefined {
  const { holdKeeper } = callStack();
  return holdKeeper?.belongsToStage || isOver(output) ? holdKeeper : keptHoldsOf(output);
}

function isOver(output: Output): boolean {
  return output.subscriber.closed && !output.isNotifying && !output.keptHolds?.hasForcedValuesWaiting;
}
