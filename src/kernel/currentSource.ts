/*
 * RxJS only pushes, but it pushes synchronously. So a source that can wait names itself here while it notifies, and
 * a consumer any number of operators further on finds it on the same call stack and can ask it to hold.
 */
import { globalSlot } from '../util/shared';
import { reportUnhandled, reportUnlessAborted } from './report';

/**
 * A source that can be held. Other copies and releases of the library use this interface too, so it may only gain
 * optional members. A source from the first release has none of those, and any stage may hold it.
 */
export interface Holdable {
  /**
   * Asks the source to send nothing more. `holderHasQueue` says that the holder has a queue, so that a value which comes
   * anyway does no harm.
   */
  hold(holderHasQueue?: boolean): void;
  /** Undoes one `hold`, and is given the same argument. */
  release(holderHasQueue?: boolean): void;
  /** Whether the source has ended, so that releasing it can start nothing. */
  readonly isOver?: boolean;
  /** Whether it is delivering a value further up this stack, so that a release would not resume it yet. */
  readonly isDelivering?: boolean;
  /**
   * Whether `consumer` is itself waiting for this source to move. It must then not hold the source, or both would hang.
   */
  blocks(consumer: object): boolean;
  /** Read this through `slowsProducer`. Other copies know it by this name. */
  readonly waits?: boolean;
  /**
   * Whether the source is part of the pipe that `subscription` subscribed to, and so ends when that is unsubscribed.
   */
  isKeptAliveBy?(subscription: object): boolean;
  /**
   * Tells `listener` whenever the source becomes held or free, and at once if it is held. Returns a function that stops
   * that.
   */
  watchHolds?(listener: (isHeld: boolean) => void): () => void;
}

/** Whether holding `source` makes a producer wait or drop values. If not, a hold only moves the queue upstream. */
export function slowsProducer(source: Holdable): boolean {
  return source.waits !== false;
}

/** Anything that holds sources. Other copies of the library use this too, so it may only gain optional members. */
export interface Holder {
  readonly sources: readonly Holdable[];
  /** The subscription through which the held sources deliver to the holder. */
  readonly subscription?: object | undefined;
}

interface Slot {
  current?: Holdable | undefined;
}

let cachedSlot: Slot | undefined;

/** Where the current source is kept. Whoever changes it must put the previous one back, in `finally`. */
export function sourceSlot(): Slot {
  cachedSlot ??= globalSlot();
  return cachedSlot;
}

export function currentSource(): Holdable | undefined {
  return sourceSlot().current;
}

/** Runs a user's callback with no current source, so that nothing it starts holds the value's source by accident. */
export function detached<R, A = void>(callback: (argument: A) => R, argument?: A): R {
  const slot = sourceSlot();
  const previous = slot.current;
  slot.current = undefined;
  try {
    return callback(argument as A);
  } finally {
    slot.current = previous;
  }
}

/**
 * Runs a callback whose error has no stream to fail. It sees no current source. Its error is reported as unhandled,
 * unless a cancellation caused it.
 */
export function runHook(hook: () => void): void {
  try {
    detached(hook);
  } catch (error) {
    reportUnlessAborted(error);
  }
}

/** As `runHook`, for a callback that is no part of a cancellation, such as `onProgress`. Every error is reported. */
export function runListener<A = void>(listener: (argument: A) => void, argument?: A): void {
  try {
    detached(listener, argument);
  } catch (error) {
    reportUnhandled(error);
  }
}

/** Wraps an optional callback of the user's, so that each call goes through `runHook`. */
export function asHook<T>(callback: ((value: T) => void) | undefined): (value: T) => void {
  return (value) => {
    if (callback) {
      runHook(() => callback(value));
    }
  };
}
