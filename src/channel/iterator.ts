import { COMPLETED, type Ending } from '../internal/ending';
import { Queue } from '../internal/queue';
import type { ChannelCore, Receiver } from './core';

export interface ChannelIterator<T> extends AsyncIterableIterator<T> {
  return(value?: unknown): Promise<IteratorResult<T>>;
}

/** A call to `next` that waits. */
interface PendingCall<T> extends Receiver<T> {
  readonly resolve: (result: IteratorResult<T> | Promise<never>) => void;
}

function step<T>(value: T): IteratorResult<T> {
  return { done: false, value };
}

/** Receives from a channel by the async iterator protocol. Calls to `next` may overlap. */
export function iterate<T>(core: ChannelCore<T>): ChannelIterator<T> {
  const pending = new Queue<PendingCall<T>>();
  let done = false;

  // Calls are answered in order, so all of them can share these two functions.
  const next = (value: T): void => pending.shift().resolve(step(value));
  const end = ({ failed, error }: Ending): void => {
    // As with a generator, one call sees the error and the rest see the end.
    pending.shift().resolve(failed && !done ? Promise.reject(error) : { done: true, value: undefined });
    done = true;
  };

  const wait = (resolve: PendingCall<T>['resolve']): void => {
    const call: PendingCall<T> = { resolve, next, end, before: undefined, after: undefined };
    pending.push(call);
    core.receive(call);
  };

  return {
    next: () => {
      if (done) {
        return Promise.resolve({ done, value: undefined });
      }
      // The extra tick lets a fast sender get one value ahead, after which neither side has to wait again.
      return core.hasValue ? Promise.resolve(core.take(step)) : new Promise(wait).then();
    },
    return: (value) => {
      done = true;
      while (pending.size > 0) {
        core.receivers.remove(pending.peek()!);
        end(COMPLETED);
      }
      return Promise.resolve({ done, value });
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
