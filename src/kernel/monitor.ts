/*
 * What the stages tell `watchStalls`. While nobody watches there is no monitor, and each call costs one comparison.
 */
import type { Holdable, Holder } from './currentSource';

/** The export that a stage came from. */
export interface Origin {
  readonly name: string;
  /** The stack at the user's call, if anyone was watching then. */
  readonly trace?: Error | undefined;
}

/** What a report can name: a stage, a channel, a limit, or a call that waits. */
export interface Watched {
  readonly origin: Origin;
  /** What it delivers to, and ends with. */
  readonly subscriber?: object | undefined;
  status(): Status;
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
      /** Whether results pile up because there is no limit on tasks, and not because a few tasks emit a lot. */
      readonly startsEveryTask?: boolean;
      /** Whether the map has `expand`, so that its results add to its own queue. */
      readonly expands?: boolean;
      /** Whether a promise waits for its next value or its end. */
      readonly isAwaited?: boolean;
      readonly errorWaits?: boolean;
      /** Whether `finishOn` has been heard, and tasks are still running. */
      readonly isFinishing?: boolean;
      /** If the oldest value that waits does so because its key is busy: that key. */
      readonly blocked?: { readonly key: unknown } | undefined;
      /** Only a sink has this: the value that its action is handling. */
      readonly currentValue?: unknown;
    }
  | { readonly kind: 'reader'; readonly queued: number; readonly isAwaited: boolean }
  | { readonly kind: 'join'; readonly queued: number; readonly silentInputs: readonly number[] }
  | { readonly kind: 'batches'; readonly queued: number; readonly running: number; readonly concurrency: number }
  /** A sink that waits for its input to close. */
  | { readonly kind: 'closing'; readonly isStream: boolean }
  | { readonly kind: 'hold'; readonly isReleased: boolean }
  | { readonly kind: 'caller'; readonly queued: number; readonly waitsFor: Watched | undefined }
  | {
      readonly kind: 'channel';
      readonly queued: number;
      readonly capacity: number;
      readonly senders: number;
      readonly subscribers: number;
      /** For each receiver that waits: its subscriber, or `undefined` for a promise. */
      readonly receivers: readonly (object | undefined)[];
    }
  | {
      readonly kind: 'semaphore';
      readonly waiters: number;
      readonly permits: number;
      readonly available: number;
      readonly holders: Set<Watched>;
    }
  /** Something that waits on purpose, such as a pause or a rate limiter. What waits for it is not stalled. */
  | {
      readonly kind: 'resting';
      readonly queued: number;
      /** For a pause: the source that was delivering when it began. */
      readonly pausedBy?: Holdable | undefined;
      readonly isPause?: boolean;
      /** For a rate limiter: how many calls wait at it. */
      readonly waiters?: number;
    };

export interface Monitor {
  /** The stage or call whose task is being started on this stack. */
  taskOwner: Watched | undefined;
  trace(): Error;
  /** `subscriber` is what the stage delivers to. */
  began(stage: Watched, subscriber?: object): void;
  /** One of the stage's queues has grown to `size`. */
  queued(stage: Watched, size: number): void;
  /** The stage has asked for a hold, and `holder` has the sources that it got. */
  held(stage: Watched, holder: Holder): void;
  /** The stage waits for input. That is no stall in itself, but it may explain one. */
  idle(stage: Watched): void;
  moved(stage: Watched): void;
}

export let monitor: Monitor | undefined;

export function setMonitor(next: Monitor | undefined): void {
  monitor = next;
}

/** The exported function must call this directly, so that the next frame of the stack trace is the user's call. */
export function originOf(name: string): Origin {
  return { name, trace: monitor?.trace() };
}

/** Stands in for something that waits on purpose and is no stage, such as a rate limiter. */
export function resting(origin: Origin): Watched {
  return { origin, status: () => ({ kind: 'resting', queued: 0 }) };
}

/** Calls `work`, so that what it waits for counts as what `owner` waits for. */
export function asTaskOf<R>(owner: Watched | undefined, work: () => R): R {
  const watching = monitor;
  if (!watching || !owner) {
    return work();
  }
  const outer = watching.taskOwner;
  watching.taskOwner = owner;
  try {
    return work();
  } finally {
    watching.taskOwner = outer;
  }
}
