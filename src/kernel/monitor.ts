/*
 * What the stages tell `watchStalls`, `measureStages` and the test kit. While none is on there is no monitor, and each call
 * costs one comparison.
 */
import type { Unsubscribable } from 'rxjs';
import { sharedByBuilds } from '../util/shared';
import type { Holdable, Holder } from './currentSource';
import type { Scope } from './teardown';

/** The export that a stage came from. */
export interface Origin {
  readonly name: string;
  /** The stack at the user's call, if anyone was watching then. */
  readonly trace?: Error | undefined;
  /** Whether it is only a part of another export, and so has no figures of its own. */
  readonly isPart?: boolean;
  /** What `measureStages` has noted of it. A WeakMap would keep megabytes after many short pipes. */
  site?: unknown;
}

/** What a report can name: a stage, a channel, a limit, or a call that waits. */
export interface Watched {
  readonly origin: Origin;
  /** What it delivers to, and ends with. */
  readonly subscriber?: object | undefined;
  /** The gauge of a stage or a channel, while it is measured. */
  readonly gauge?: Gauge | undefined;
  /** What `measureStages` has noted of a channel or a limit. */
  lastingGauge?: unknown;
  status(): Status;
  /** Sets the gauge. */
  measure?(): void;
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
      /** How many values are in its chunks, cut or not. */
      readonly values?: number;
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
  | {
      readonly kind: 'batches';
      readonly queued: number;
      readonly calls: number;
      readonly running: number;
      readonly concurrency: number;
    }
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
      readonly permitsOut: number;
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

/** What keeps a map from starting a value that waits. Groups and windows start at once, and wait inside their tasks. */
export type Obstacle = 'slots' | 'keys' | 'order' | 'windows';

/** What a stage, a channel or a limit gives its figures to. It keeps no reference to that owner. */
export interface Gauge {
  /**
   * To be called whenever these may have changed. `hasWork` says that values wait for the owner, or that it holds its
   * source. `isBlocked` says that it waits for room in a channel, which counts as being held.
   */
  set(waiting: number, running: number, hasWork: boolean, isBlocked?: boolean): void;
  /**
   * To be called before `set`, by an owner that runs tasks or gives out permits. It can have `slots` of those at once.
   * `isFull` says that whatever comes next has to wait. Without this call, that is taken to be so while it has work.
   */
  setRoom(slots: number, isFull: boolean, obstacle?: Obstacle): void;
  /** For a rate: a grant has used up this many milliseconds of it. */
  spend(ms: number): void;
  /** For a limit: a call has come. If it has to wait, what this returns is to be unsubscribed when that is over. */
  noteCall(hasToWait: boolean): Unsubscribable | undefined;
  /** For `sendTo`: its values go on into this channel. */
  feeds(channel: Gauge): void;
  countEmitted(count?: number): void;
  countDropped(): void;
  /** Counts a subscription, until `scope` ends. */
  addSubscription(scope: Scope): void;
  /** The owner counts as held while all of its outputs are. This one is among them until `scope` ends. */
  addOutput(output: Required<Pick<Holdable, 'watchHolds'>>, scope: Scope): void;
}

export interface Gauges {
  /** The gauge of a channel or a limit. That may be older than the measuring, so it asks each time. */
  of(owner: Watched): Gauge | undefined;
  /** Counts a call of `holdSource` on `source`, until what this returns is unsubscribed. */
  addHold(source: Holdable): Unsubscribable;
  /** Runs `start`, which starts a task of the gauge's stage. The stages and the calls that it makes belong to that task. */
  startTask(gauge: Gauge | undefined, start: () => void): void;
  /** Wraps a function with which the gauge's stage subscribes to its source, or asks a limit. */
  actingFor<A extends unknown[], R>(gauge: Gauge | undefined, call: (...all: A) => R): (...all: A) => R;
}

/** The part of the monitor that `measureStages` supplies. */
export interface Measuring extends Gauges, Pick<Monitor, 'made' | 'subscribed' | 'subscribedToChannel' | 'received'> {}

export interface Monitor extends StallEvents {
  /** Whether `watchStalls` is on. Only then is each call and each hold followed, which costs a stack trace. */
  readonly followsCalls: boolean;
  /** Set while `measureStages` is on. */
  readonly gauges: Gauges | undefined;
  /** The stage or call whose task is being started on this stack. */
  taskOwner: Watched | undefined;
  readonly trace: () => Error | undefined;
  /** An export has been called. */
  readonly made: (origin: Origin) => void;
  /** A stage is being subscribed. It returns that subscription's gauge, if anyone is measuring. */
  readonly subscribed: (origin: Origin, subscriber: Scope) => Gauge | undefined;
  /** The same for a channel, which has one gauge for all its subscriptions. */
  readonly subscribedToChannel: (channel: Watched, subscriber: Scope) => void;
  /** A value or a call has come in. */
  readonly received: (stage: Watched) => void;
}

export interface StallEvents {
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

/** How the test kit hears from every build in the process. It knows this by its name in `sharedByBuilds`. */
export interface KitHook {
  /** Set once the kit is loaded. It adds the kit to a build's own monitor. */
  extend?: (own: Monitor | undefined) => Monitor;
  /** Each build that has been used has left a function here, which calls `extend`. */
  readonly builds: Set<() => void>;
}

const kitHook = /* @__PURE__ */ sharedByBuilds<KitHook>('kit', () => ({ builds: new Set() }));
let ownMonitor: Monitor | undefined;
let isKnownToKit = false;

export let monitor: Monitor | undefined;

function updateMonitor(): void {
  const { builds, extend } = kitHook();
  isKnownToKit = true;
  builds.add(updateMonitor);
  monitor = extend?.(ownMonitor) ?? ownMonitor;
}

export function setMonitor(next: Monitor | undefined): void {
  ownMonitor = next;
  updateMonitor();
}

/** The exported function must call this directly, so that the next frame of the stack trace is the user's call. */
export function originOf(name: string): Origin {
  if (isKnownToKit === false) {
    updateMonitor();
  }
  const origin = { name, trace: monitor?.trace() };
  monitor?.made(origin);
  return origin;
}

/** As `originOf`, for a call that may be made for each value. */
export function callOriginOf(name: string): Origin {
  return { name, trace: monitor?.followsCalls ? monitor.trace() : undefined };
}

/** The gauge of one subscription, if anyone is measuring. */
export function gaugeFor(origin: Origin, subscriber: Scope): Gauge | undefined {
  return monitor?.subscribed(origin, subscriber);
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
