import { Queue } from '../internal/queue';
import type { Place } from '../internal/waitList';
import { COMPLETED } from '../internal/ending';
import type { ChannelCore, Receiver } from './core';

export interface ChannelIterator<T> extends AsyncIterableIterator<T> {
  return(value?: unknown): Promise<IteratorResult<T>>;
}

/** Receives from a channel by the async iterator protocol. Calls to `next` may overlap. */
export function iterate<T>(core: ChannelCore<T>): ChannelIterator<T> {
  const pending = new Queue<Place<Receiver<T>>>();
  let done = false;

  const wait = (resolve: (result: IteratorResult<T>) => void, reject: (error: unknown) => void): void => {
    const place = core.receive({
      next: (value) => {
        pending.shift();
        resolve({ done: false, value });
      },
      end: ({ failed, error }) => {
        // As with a generator, one call sees the error and the rest see the end.
        if (failed && !done) {
          reject(error);
        }
        done = true;
        resolve({ done, value: undefined });
      },
    });
    if (place) {
      pending.push(place);
    }
  };

  return {
    next: () => {
      if (done) {
        return Promise.resolve({ done, value: undefined });
      }
      return core.hasValue ? Promise.resolve({ done, value: core.take() }) : new Promise(wait);
    },
    return: (value) => {
      done = true;
      for (const place of pending.clear()) {
        core.receivers.remove(place);
        place.waiter.end(COMPLETED);
      }
      return Promise.resolve({ done, value });
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
