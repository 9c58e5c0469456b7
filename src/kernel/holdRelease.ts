/*
 * When a hold is released whose holder has closed its input.
 *
 * It matters only for a source that lives on, such as a shared `flow`. Released too early, it runs on and its values are
 * missed. Released too late, its other readers wait.
 *
 * | Why the input closed | The hold is released        | Because otherwise                                              |
 * | -------------------- | --------------------------- | -------------------------------------------------------------- |
 * | unsubscribed         | when the stage has drained  | the source would run on before a `retry` had subscribed again  |
 * | left                 | after the teardown          | `finishOn` would keep other readers waiting for its last tasks |
 * | completed            | from a timer                | the source would run on before a `repeat` had subscribed again |
 * | failed               | when the stage has drained  | as for unsubscribed                                            |
 * | window ended         | when the stage has drained  | the source would get further ahead with each window            |
 *
 * A stage has drained when its stream has ended and all that it emitted has been taken. It keeps the holds until then, in
 * its `KeptHolds`. If it has drained already, as after a plain `unsubscribe()`, an unsubscribed input's holds go back after
 * the teardown, and the others from a timer.
 *
 * An input may be unsubscribed, or leave, because a later stage is closing its own input. The row of that later stage then
 * applies, unless the earlier one keeps the holds because it has not drained.
 *
 * | Exception                                        | The hold is released       | Because otherwise                        |
 * | ------------------------------------------------ | -------------------------- | ---------------------------------------- |
 * | The source has ended                             | after the teardown         | (it can start nothing)                   |
 * | A join's input has completed or failed           | from a timer               | the join's other inputs would wait       |
 * | A task has completed, and its results are due    | once those have left       | the next task would run ahead of them    |
 * | A task has completed behind an earlier one       | from a timer               | the earlier task might wait for it       |
 * | Keeping it would close a cycle                   | from a timer               | the stage would never drain              |
 * | A window ends during a delivery, and no queue    | from a timer               | the next window could not fill meanwhile |
 * | further down is full                             |                            |                                          |
 * | A window is ending, and the source is a          | from a timer, at the least | it would pour into the stopped Subject   |
 * | different pipe's                                 |                            |                                          |
 *
 * "After the teardown" is now, if no teardown is in progress. RxJS closes the branches of a pipe one by one, and an endless
 * source would run on into a branch that is about to close. The pipelines that share a token count as one teardown. A timer
 * is left out if the source has ended or is delivering, since it does not resume inside `release` then.
 */
import { asyncScheduler, type Unsubscribable } from 'rxjs';
import { callStack, type DroppedHold, type HoldKeeper } from './callStack';
import type { Holdable, Holder } from './currentSource';
import { admitHold, type GraphNode } from './cycles';
import { monitor } from './monitor';
import type { Output } from './output';
import { afterTeardown, tearDown } from './teardown';

/** Why an input closed. With `'left'`, a stage has unsubscribed only to finish its own work. */
export type CloseReason = 'unsubscribed' | 'left' | 'completed' | 'failed' | 'window ended';

/** One hold, as an object that can be passed on and released after its holder has ended. */
export interface Hold extends DroppedHold {
  readonly source: Holdable;
}

/** A stage that can keep holds. */
export interface KeepingStage {
  readonly output: Output;
  readonly channel?: GraphNode | undefined;
}

/** Who gets the holds that a link's teardown drops. With `undefined`, they are released after that teardown. */
export function keeperFor(reason: CloseReason): HoldKeeper | undefined {
  return reason === 'unsubscribed' || reason === 'left' ? callStack().holdKeeper : FROM_TIMER;
}

/** The same for the input of a stage, which can keep them. It is apart so that a bundle without stages leaves it out. */
export function keeperForInput(reason: CloseReason, stage: KeepingStage): HoldKeeper | undefined {
  const keepsThem =
    reason === 'unsubscribed'
      ? !callStack().holdKeeper?.belongsToStage && !hasDrained(stage.output)
      : reason === 'failed' || reason === 'window ended';
  return keepsThem ? keptHoldsOf(stage) : keeperFor(reason);
}

/** Gives up a hold because its holder has ended. */
export function dropHold(hold: Hold): void {
  const { holdKeeper } = callStack();
  if (holdKeeper && !hold.source.isOver) {
    holdKeeper.keep(hold);
  } else {
    afterTeardown(hold);
  }
}

/** For the holds on the inner of a task that has completed. Without an order, every task's results are due. */
export function dropHoldsOfTask(holds: Unsubscribable, areResultsDue: boolean): void {
  if (!areResultsDue) {
    tearDown(() => holds.unsubscribe(), keeperFor('completed'));
  }
}

/** `subscription` is the one through which `source` delivers to the holder. */
export function toHold(source: Holdable, holderHasQueue: boolean, subscription: object | undefined): Hold {
  const release = (): void => source.release(holderHasQueue);
  const mayResume = (): boolean =>
    !callStack().isWindowEnding || (subscription !== undefined && source.isKeptAliveBy?.(subscription) === true);
  return { source, release: () => (mayResume() ? release() : releaseFromTimer({ source, release })) };
}

function releaseFromTimer(hold: DroppedHold): void {
  if (hold.source.isOver || hold.source.isDelivering) {
    hold.release();
  } else {
    asyncScheduler.schedule(() => hold.release());
  }
}

/** It lets the teardown finish first, since that may end the source, which then needs no timer. */
const FROM_TIMER: HoldKeeper = {
  keep: (hold) => afterTeardown({ release: () => releaseFromTimer(hold) }),
};

/** The holds that a stage keeps until it has drained. */
export class KeptHolds implements HoldKeeper, Holder {
  readonly belongsToStage = true;
  /** Whether the end of a window has forced the stage to emit. Those values may still wait in a later stage. */
  wasForced = false;
  readonly #output: Output;
  /** Where the stage passes its values on: its output, and for `sendTo` also the channel. */
  readonly #nodes: readonly GraphNode[];
  #holds: Hold[] = [];

  constructor({ output, channel }: KeepingStage) {
    this.#output = output;
    output.keptHolds = this;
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

  keep(hold: Hold): void {
    const output = this.#output;
    // `windowCount` ends a window while the source is delivering. The next may fill, unless our own consumer is behind.
    const mayRunAhead = callStack().isWindowEnding && hold.source.isDelivering && !output.isHeldByQueue;
    if (mayRunAhead || hasDrained(output) || this.#wouldCloseCycle(hold)) {
      FROM_TIMER.keep(hold);
      return;
    }
    this.#holds.push(hold);
    monitor?.held(output.node.watched, this);
    if (this.#holds.length === 1) {
      output.subscriber.add({ unsubscribe: () => this.#afterUnsubscription() });
    }
  }

  /** The output calls this whenever the stage may have drained. */
  releaseIfDrained(): void {
    if (this.isHolding && hasDrained(this.#output)) {
      const { isWindowEnding, holdKeeper } = callStack();
      tearDown(() => this.#dropAll(), isWindowEnding ? FROM_TIMER : holdKeeper);
    }
  }

  /** The hold may be on this stage itself, or on a later one. */
  #wouldCloseCycle({ source }: Hold): boolean {
    return this.#nodes.some((node) => !admitHold(this, node, source));
  }

  /** If a later stage has unsubscribed from this one and goes on itself, that stage takes the holds over. */
  #afterUnsubscription(): void {
    const { holdKeeper } = callStack();
    if (holdKeeper?.belongsToStage && holdKeeper !== this) {
      this.#dropAll();
    } else {
      this.releaseIfDrained();
    }
  }

  #dropAll(): void {
    this.#holds.splice(0).forEach(dropHold);
  }
}

export function keptHoldsOf(stage: KeepingStage): KeptHolds {
  return (stage.output.keptHolds as KeptHolds | undefined) ?? new KeptHolds(stage);
}

function hasDrained(output: Output): boolean {
  const hasForcedValuesWaiting = output.keptHolds?.wasForced && output.isHeldByQueue;
  return output.subscriber.closed && !output.isNotifying && !hasForcedValuesWaiting;
}
