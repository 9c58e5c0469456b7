/*
 * What the library knows of one subscription to an operator, a source or a sink, or of a channel or a limit.
 * It is a node in the graph of who waits for whom: `feedback` keeps that graph free of cycles, and `watchStalls`
 * listens to it as the monitor.
 */
import type { Subscription } from 'rxjs';
import { currentSource, type Holdable } from './currentSource';
import type { Gate } from './gate';
import type { KeptHolds } from './keptHolds';

/** The export that a stage came from. */
export interface Origin {
  readonly name: string;
  /** The stack at the user's call, if anyone was watching then. */
  readonly trace?: Error | undefined;
}

/** What a stage has in it at this moment. */
export type Status =
  | { readonly kind: 'flow'; readonly isOpen: boolean }
  | {
      readonly kind: 'buffer';
      readonly queued: number;
      readonly unit: 'value' | 'chunk';
      readonly capacity?: number;
      /** How many values are in a chunk that no timer will cut. */
      readonly gathered?: number;
    }
  | {
      readonly kind: 'tasks';
      readonly queued: number;
      readonly running: number;
      readonly concurrency: number;
      /** How many values may be queued. */
      readonly capacity?: number;
      readonly results: number;
      /** The value that is next to start. */
      readonly nextValue?: unknown;
      /** What its running tasks have subscribed to. */
      readonly inners?: readonly unknown[];
      /** Whether it is many tasks, and not their Observables, that nothing bounds. */
      readonly startsEveryTask?: boolean;
      /** Whether a promise waits for its next value or its end. */
      readonly isAwaited?: boolean;
      readonly errorWaits?: boolean;
    }
  | { readonly kind: 'reader'; readonly queued: number; readonly isAwaited: boolean }
  /** A sink that waits for its input to close. */
  | { readonly kind: 'closing'; readonly isStream: boolean }
  | { readonly kind: 'hold'; readonly isReleased: boolean }
  | { readonly kind: 'caller'; readonly queued: number; readonly waitsFor: Stage | undefined }
  | {
      readonly kind: 'channel';
      readonly queued: number;
      readonly capacity: number;
      readonly senders: number;
      readonly subscribers: number;
      /** For each receiver that waits: its subscriber, or `undefined` for a promise. */
      readonly receivers: readonly (object | undefined)[];
    }
  | { readonly kind: 'semaphore'; readonly permits: number; readonly available: number; readonly holders: Set<Stage> }
  /** It waits on purpose, so nothing that waits for it is stalled. */
  | {
      readonly kind: 'resting';
      readonly queued: number;
      /** For a pause: the source that was delivering when it began. */
      readonly pausedBy?: Holdable | undefined;
      readonly isPause?: boolean;
    };

/** A consumer whose values leave through a stage. This crosses between copies of the library. */
export interface Feeder {
  readonly sources: readonly Holdable[];
  /** The subscription through which it holds them. */
  readonly subscription?: object | undefined;
}

export interface Monitor {
  trace(): Error;
  /** `subscriber` is what the stage delivers to. */
  began(stage: Stage, subscriber?: object): void;
  /** One of the stage's queues has grown to `size`. */
  queued(stage: Stage, size: number): void;
  /** The stage has asked for a hold, and `holds` has the sources that it got. */
  held(stage: Stage, holds: Feeder): void;
  /** The stage waits for input. That is no stall, but may explain one. */
  idle(stage: Stage): void;
  moved(stage: Stage): void;
}

export let monitor: Monitor | undefined;

export function setMonitor(next: Monitor | undefined): void {
  monitor = next;
}

/** To be called by the export itself, so that the user's frame is the next one. */
export function originOf(name: string): Origin {
  return { name, trace: monitor?.trace() };
}

/** The stage whose task is being started on this stack. */
export let employer: Stage | undefined;

/** Returns the previous employer, which the caller must put back. */
export function swapEmployer(stage: Stage | undefined): Stage | undefined {
  const previous = employer;
  employer = stage;
  return previous;
}

export class Stage {
  readonly origin: Origin;
  readonly status: () => Status;
  /** What it delivers to, and ends with. */
  readonly subscriber: Subscription | undefined;
  /** What it delivers through. A sink has none, and a channel several. */
  gate: Gate<never> | undefined;
  keptHolds: KeptHolds | undefined;
  /** See {@link Holdable.waits}. */
  waits = false;
  /** False for a stage that never holds and never drops. */
  passesWaitingOn = true;
  /** Kept by `feedback`: greater than the depth of every stage that holds this one. */
  depth = 0;
  /** The consumers that wait while this stage is held. The set is made when first needed. */
  feeders: Set<Feeder> | undefined;

  constructor(origin: Origin, status: () => Status, subscriber?: Subscription) {
    this.origin = origin;
    this.status = status;
    this.subscriber = subscriber;
    monitor?.began(this, subscriber);
  }

  /** To be called as a value comes in: a stage waits once anything that waits has fed it. */
  inheritWaiting(): void {
    this.gate?.limitFlush();
    if (!this.waits && this.passesWaitingOn) {
      const source = currentSource();
      this.waits = source !== undefined && source.waits !== false;
    }
  }
}

export function restingStage(origin: Origin): Stage {
  return new Stage(origin, () => ({ kind: 'resting', queued: 0 }));
}

/** The stage behind a gate or a channel's core, unless that is of another copy of the library. */
export function stageOf(owner: object): Stage | undefined {
  const { stage } = owner as { stage?: unknown };
  return stage instanceof Stage ? stage : undefined;
}
