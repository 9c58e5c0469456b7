/*
 * RxJS only pushes, but it pushes synchronously. So a source that can wait names itself here while it notifies, and
 * a consumer any number of operators further on finds it on the same call stack and can ask it to hold.
 */
import { globalSlot } from '../util/shared';
import { reportUnhandled } from './report';

/**
 * A source that can be held. This crosses between copies and releases of the library, so it may only gain optional
 * members. A source that lacks them is held as the first release held it: by anyone.
 */
export interface Holdable {
  /** `holderQueues` says that values which come all the same are queued, and do no harm. */
  hold(holderQueues?: boolean): void;
  /** Undoes one `hold`, and is given the same argument. */
  release(holderQueues?: boolean): void;
  /** Whether a release can set nothing going any more. */
  readonly isOver?: boolean;
  /** Whether it is delivering a value further up this stack, so that a release would not resume it yet. */
  readonly isDelivering?: boolean;
  /** Whether `consumer` cannot make room until this source moves, in which case it must not hold it. */
  blocks(consumer: object): boolean;
  /** Whether holding it slows or bounds a producer, and does not just move a queue. */
  readonly waits?: boolean;
  /** Whether it is part of the pipe that `subscription` subscribed to. */
  isKeptAliveBy?(subscription: object): boolean;
  /** Tells `listener` whenever it becomes held or free, and at once if it is held. Returns a function that stops. */
  watchHolds?(listener: (isHeld: boolean) => void): () => void;
}

interface Slot {
  current?: Holdable | undefined;
}

let slot: Slot | undefined;

export function currentSource(): Holdable | undefined {
  slot ??= globalSlot();
  return slot.current;
}

/** Makes `source` current and returns the previous one, which the caller must put back. */
export function swapSource(source?: Holdable): Holdable | undefined {
  slot ??= globalSlot();
  const previous = slot.current;
  slot.current = source;
  return previous;
}

/** Runs a user's callback with no current source, so that nothing it starts holds the value's source by accident. */
export function detached<R>(callback: () => R): R {
  const previous = swapSource();
  try {
    return callback();
  } finally {
    swapSource(previous);
  }
}

/** Runs, detached, a callback that has no stream to fail. */
export function runHook(hook: () => void): void {
  const previous = swapSource();
  try {
    hook();
  } catch (error) {
    reportUnhandled(error);
  } finally {
    swapSource(previous);
  }
}

/** Makes an optional callback of the user's safe to call from anywhere. */
export function asHook<T>(callback: ((value: T) => void) | undefined): (value: T) => void {
  return (value) => {
    if (callback) {
      runHook(() => callback(value));
    }
  };
}
