/*
 * The holds that a stage keeps after it has unsubscribed from its source.
 *
 * A shared source lives on when one of its readers ends. If it were released at once, it would run on before a `retry`
 * had subscribed again, and would get further ahead of the consumer each time that a window ended. So these holds are
 * released only when the stage is over.
 */
import { callStack, type HoldKeeper, runWith } from './callStack';
import type { Holdable, Holder } from './currentSource';
import { admitHold, type GraphNode } from './cycles';
import { dropHold, type Hold } from './holds';
import { monitor } from './monitor';
import type { Output } from './output';
import { RELEASE_LATER, tearDown } from './teardown';
import { force } from './windows/forcing';

interface KeepingStage {
  readonly output: Output;
  readonly channel?: GraphNode | undefined;
}

export class KeptHolds implements HoldKeeper, Holder {
  readonly belongsToStage = true;
  readonly #output: Output;
  /** Where the stage passes its values on: its output, and for `sendTo` also the channel. */
  readonly #nodes: readonly GraphNode[];
  #holds: Hold[] = [];
  #hasForced = false;

  constructor({ output, channel }: KeepingStage) {
    this.#output = output;
    output.keepUntilOver(this);
    this.#nodes = channel ? [output.node, channel] : [output.node];
    this.#nodes.forEach((node) => node.addInput(this));
    if (channel) {
      output.subscriber.add({ unsubscribe: () => channel.removeInput(this) });
    }
  }

  get sources(): Holdable[] {
    return this.#holds.map(({ source }) => source);
  }

  get isHolding(): boolean {
    return this.#holds.length > 0;
  }

  /** Whether a later stage still has values in its queue that this stage was forced to emit. */
  get hasForcedValuesWaiting(): boolean {
    return this.#hasForced && this.#output.isHeldByQueue;
  }

  /**
   * Runs `end`, which tells the stage that its window has completed, and then forces the stage to emit what it has.
   * Stock `concatMap` and `switchMap` need the work inside one window to be over before the next window opens.
   */
  endWindow(stage: { onRoom(): void }, end: () => void): void {
    runWith('isWindowEnding', true, () => {
      end();
      this.#hasForced = true;
      force(this.#output, stage);
    });
  }

  keep(hold: Hold): void {
    const output = this.#output;
    // With `windowCount`, a window ends while the source is delivering. Keeping that hold would stop the next window from
    // filling while this one's tasks run. So it is given up, unless this stage's own consumer is behind.
    const mayRunAhead = callStack().isWindowEnding && hold.source.isDelivering && !output.isHeldByQueue;
    if (mayRunAhead || isOver(output) || this.#wouldCloseCycle(hold)) {
      RELEASE_LATER.keep(hold);
      return;
    }
    this.#holds.push(hold);
    monitor?.held(output.node.watched, this);
    if (this.#holds.length === 1) {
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

  /** The hold may be on this stage itself, or on a later one. If that were kept, this stage would never be over. */
  #wouldCloseCycle({ source }: Hold): boolean {
    return this.#nodes.some((node) => !admitHold(this, node, source));
  }

  /** If a later stage has unsubscribed from this one and goes on itself, that stage takes the holds over. */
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

export function keptHoldsOf(stage: KeepingStage): KeptHolds {
  return existingHoldsOf(stage.output) ?? new KeptHolds(stage);
}

/** Who gets the holds of `stage` when it unsubscribes from its source. */
export function keeperFor(stage: KeepingStage): HoldKeeper | undefined {
  const { holdKeeper } = callStack();
  return holdKeeper?.belongsToStage || isOver(stage.output) ? holdKeeper : keptHoldsOf(stage);
}

function isOver(output: Output): boolean {
  return output.subscriber.closed && !output.isNotifying && !existingHoldsOf(output)?.hasForcedValuesWaiting;
}

function existingHoldsOf(output: Output): KeptHolds | undefined {
  return output.keptHolds as KeptHolds | undefined;
}
