import {
  asyncScheduler,
  concat,
  type MonoTypeOperatorFunction,
  map,
  NEVER,
  type Observable,
  of,
  tap,
  throwError,
  timer,
} from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow, holdSource, Semaphore } from 'rxjs-sluice';

const realSetImmediate = setImmediate;

/** Lets every pending promise callback run. */
export const settle = () => new Promise((resolve) => realSetImmediate(resolve));

export const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

export const later = <T>(ms: number, value: T) => timer(ms).pipe(map(() => value));

/** A consumer that is busy for `ms` after each value. */
export function busyFor<T>(ms: number): MonoTypeOperatorFunction<T> {
  return tap(() => asyncScheduler.schedule(holdSource(), ms));
}

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

/** A promise's state, readable at any time. */
export function track(promise: Promise<unknown>) {
  const state: { status: string; value?: any } = { status: 'pending' };
  promise.then(
    (value) => Object.assign(state, { status: 'resolved', value }),
    (value) => Object.assign(state, { status: 'rejected', value }),
  );
  return state;
}

/** Subscribes and records. With `hold`, it holds after each value until `release` is called. */
export function record<T>(source: Observable<T>, { hold = false, onValue = (value: T): unknown => value } = {}) {
  const releases: (() => void)[] = [];
  const seen = {
    values: [] as T[],
    end: undefined as undefined | 'complete' | { error: any },
    release: () => releases.splice(0).forEach((release) => release()),
    releaseToTheEnd() {
      while (releases.length) seen.release();
    },
    unsubscribe: () => subscription.unsubscribe(),
  };
  const subscription = source.subscribe({
    next(value) {
      seen.values.push(value);
      if (hold) releases.push(holdSource());
      onValue(value);
    },
    error: (error) => (seen.end = { error }),
    complete: () => (seen.end = 'complete'),
  });
  return seen;
}

/** A holdable source of 0, 1, 2… that counts its pulls. The default length is endless enough to show a runaway. */
export function counter(length = 10_000) {
  const state = {
    pulled: 0,
    closed: false,
    source: flow(function* () {
      try {
        for (let value = 0; value < length; value++) {
          state.pulled++;
          yield value;
        }
      } finally {
        state.closed = true;
      }
    }),
  };
  return state;
}

export function thrower(error: unknown) {
  return (): never => {
    throw error;
  };
}

/** Runs `action` as if another copy of the library were delivering a value from `holdable`. */
export function deliveringFrom<R>(holdable: object, action: () => R) {
  const slot = (globalThis[Symbol.for('rxjs-sluice.source')] ??= {});
  const previous = slot.current;
  slot.current = holdable;
  try {
    return action();
  } finally {
    slot.current = previous;
  }
}

/** For faked time. */
export const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, ms));

/** Runs `action` with a global replaced, or removed. */
export async function withGlobal(owner: object, name: string, value: unknown, action: () => unknown) {
  const original = Object.getOwnPropertyDescriptor(owner, name);
  Object.defineProperty(owner, name, { value, configurable: true });
  try {
    await action();
  } finally {
    if (original) Object.defineProperty(owner, name, original);
    else delete owner[name];
  }
}

/** A semaphore whose only permit is held. */
export function taken() {
  const semaphore = new Semaphore(1);
  semaphore.tryAcquire();
  return semaphore;
}

/** A map that takes `ms` for each value, one at a time. */
export const slow = (ms: number) => concurrentMapOrdered((value: any) => later(ms, value), 1);

/** A map whose tasks never end. */
export const stuck = (concurrency = 1) => concurrentMap(() => NEVER, concurrency);

export const thenFails = (...values: number[]) =>
  concat(
    of(...values),
    throwError(() => 'why'),
  );
