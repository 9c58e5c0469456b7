import type { Holdable, Holder } from '../kernel/currentSource';
import { graphNodeOf } from '../kernel/cycles';
import { Input } from '../kernel/input';
import { Link } from '../kernel/link';
import { monitor, type Watched } from '../kernel/monitor';
import { lineageOf } from '../kernel/parentage';
import { callFramesOf, captureTrace, locationOf, userFramesOf } from './location';

/** What a watcher has seen of a stage. */
export class Notes {
  /**
   * Whether the stage began after `watchStalls` was called. An older stage can be named in a report, but cannot cause
   * one.
   */
  isWatched = false;
  /** If this stage is inside a task, the stage that runs that task. */
  parent: Watched | undefined;
  movedAt = -Infinity;
  waitingSince = -Infinity;
  heldAt = -Infinity;
  readonly holds = new Set<Holder>();
  subscriptionTrace: Error | undefined;
  /** Set while the stage is part of a stall that has been reported: it tells whether that stall goes on. */
  reportedStall: (() => boolean) | undefined;
  hasReportedBacklog = false;
}

/** The stages that `subscriber`'s values go on to in its pipe, nearest first. */
export function stagesAfter(subscriber: object | undefined): Watched[] {
  const lineage = lineageOf(subscriber ?? {}, (member) =>
    member instanceof Input ? member.stage.subscriber : undefined,
  );
  return [...lineage].flatMap((member) => (member instanceof Input ? [member.stage] : []));
}

/** What one watcher has seen of all stages. */
export class History {
  /** The stages that hold or queue something, and some that did until lately. Only these are kept alive. */
  readonly busy = new Set<Watched>();
  /** Channels and sinks that wait for a value, chunkers that have a chunk open, and some that did until lately. */
  readonly idle = new Set<Watched>();
  /** How many milliseconds without progress make a stall. */
  readonly patience: number;
  readonly #notes = new WeakMap<Watched, Notes>();

  constructor(patience: number) {
    this.patience = patience;
  }

  of(stage: Watched): Notes {
    let notes = this.#notes.get(stage);
    if (!notes) {
      notes = new Notes();
      this.#notes.set(stage, notes);
    }
    return notes;
  }

  noteBeginning(stage: Watched, subscriber: object | undefined): void {
    const notes = this.of(stage);
    if (!notes.isWatched) {
      notes.isWatched = true;
      notes.parent = (subscriber && this.#parentOf(subscriber)) ?? monitor?.taskOwner;
      notes.subscriptionTrace = stage.origin.trace ? undefined : captureTrace();
    }
  }

  /** When part of a task moves, so does the stage that runs the task. */
  noteMove(stage: Watched, now: number): void {
    // The parents can form a loop, as when a task subscribes to the channel that started it. So each is visited once.
    const moved = new Set([stage]);
    for (const each of moved) {
      const notes = this.of(each);
      notes.movedAt = now;
      notes.reportedStall = undefined;
      moved.add(notes.parent ?? each);
    }
  }

  locationOf(stage: Watched): string | undefined {
    const { subscriptionTrace } = this.of(stage);
    return stage.origin.trace
      ? locationOf(callFramesOf(stage.origin.trace))
      : subscriptionTrace && locationOf(userFramesOf(subscriptionTrace));
  }

  #parentOf(subscriber: object): Watched | undefined {
    for (const subscription of lineageOf(subscriber)) {
      if (subscription instanceof Input) {
        return this.of(subscription.stage).parent;
      }
      if (subscription instanceof Link && subscription.owner) {
        return subscription.owner;
      }
    }
    return undefined;
  }
}

/** The stage or the channel that `source` belongs to, unless that is of another copy of the library. */
export function watchedBehind(source: Holdable): Watched | undefined {
  return graphNodeOf(source)?.watched;
}
