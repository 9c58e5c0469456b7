import type { Queue } from '../util/queue';
import { sharedByBuilds } from '../util/shared';

/** Something that is given back by calling `release`, such as a hold or a permit. */
export interface Releasable {
  release(): void;
}

/** A hold whose holder has ended. */
export interface DroppedHold extends Releasable {
  readonly source: { readonly isDelivering?: boolean; readonly isOver?: boolean };
}

/** Takes the holds that a teardown drops, in order to release them at a better time. */
export interface HoldKeeper {
  /** Whether the keeper belongs to a stage, and keeps the holds until that stage is over. */
  readonly belongsToStage?: true;
  keep(hold: DroppedHold): void;
}

/** What a flow has read. Other copies know the two kinds by these strings. */
export type InputKind = typeof WEB_STREAM | typeof OTHER_INPUT;
export const WEB_STREAM = 'streams';
export const OTHER_INPUT = 'others';

/** A sink or a stage that is unsubscribing. Each flow that this closes reports here, so that a sink can wait for it. */
export interface ClosingWatcher {
  /**
   * `isRelayed` says that an earlier stage stopped the flow, and not the watcher itself. `stoppedBy` is the token whose
   * cancellation made that stage do so, if one did.
   */
  add(closed: Promise<void>, kind: InputKind, isRelayed?: boolean, stoppedBy?: object): void;
  fail(error: unknown, isRelayed?: boolean): void;
  /** Calls `close` once the error that it is stopping for has left the pipe, or now if there is no such error. */
  afterError?(close: () => void): void;
}

interface CallStack {
  isTearingDown: boolean;
  /** What is to be released when the teardown is over. */
  releases: Releasable[] | undefined;
  /** Who takes the holds that the teardown drops. Without one, they are released when the teardown is over. */
  holdKeeper: HoldKeeper | undefined;
  /** Whether a group or a window is completing. Its replacement does not exist until that call has returned. */
  isWindowEnding: boolean;
  /** Set while a token or a cancelled task is tearing something down: the reason that its signal has aborted with. */
  cancellationReason: unknown;
  /** The token that is tearing something down. Two tokens can have the same reason. */
  cancellingToken?: object | undefined;
  closingWatcher: ClosingWatcher | undefined;
  /** How many starts and ends of sources are nested. */
  nesting: number;
  /** Whether a release is resuming a source, and how many sources have started or ended since that began. */
  isResuming: boolean;
  stepsSinceResuming: number;
  /** Whether a probe has found that the stack is almost used up. Other copies know it by this name. */
  isLow: boolean;
  /** The starts and ends that wait for the stack to unwind. */
  postponed: Queue<() => void> | undefined;
}

/**
 * What the callers further up this stack are in the middle of. RxJS has no way to pass that down.
 * Whoever sets a field puts it back in `finally`, so that a stack overflow in one pipeline harms no other.
 */
export const callStack = /* @__PURE__ */ sharedByBuilds<CallStack>('callStack', () => ({
  isTearingDown: false,
  releases: undefined,
  holdKeeper: undefined,
  isWindowEnding: false,
  cancellationReason: undefined,
  cancellingToken: undefined,
  closingWatcher: undefined,
  nesting: 0,
  isResuming: false,
  stepsSinceResuming: 0,
  isLow: false,
  postponed: undefined,
}));

/** Runs `action` with one field of the call stack set. */
export function runWith<K extends keyof CallStack>(field: K, value: CallStack[K], action: () => void): void {
  const stack = callStack();
  const outer = stack[field];
  stack[field] = value;
  try {
    action();
  } finally {
    stack[field] = outer;
  }
}
