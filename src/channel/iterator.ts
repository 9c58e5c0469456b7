import { COMPLETED, type Ending } from '../kernel/ending';
import { asyncIterator, PendingReads } from '../kernel/pendingReads';
import { Queue } from '../util/queue';
import type { ChannelCore, Receiver } from './core';

function step<T>(value: T): IteratorResult<T> {
  return { value, done: false };
}

/** Receives from a channel by the async iterator protocol. */
export function iterate<T>(core: ChannelCore<T>): AsyncIterableIterator<T> {
  const reads = new PendingReads<T>();
  /** Each pending read has one receiver in the channel's queue. */
  const receivers = new Queue<Receiver<T>>();

  // Reads are answered in order, so all the receivers can share these two functions.
  const next = (value: T): void => {
    receivers.shift();
    reads.answer(value);
  };
  const end = (ending: Ending): void => {
    receivers.takeAll().forEach((receiver) => core.receivers.remove(receiver));
    reads.endAll(ending);
  };

  const wait = (): Promise<IteratorResult<T>> => {
    const result = reads.add();
    const receiver: Receiver<T> = { next, end, before: undefined, after: undefined };
    receivers.push(receiver);
    core.receive(receiver);
    // This `then` is for speed. It gives a fast sender one more microtask, in which it queues its next value. From then
    // on each read finds a value ready, and takes the quick path.
    return result.then();
  };

  const read = (): Promise<IteratorResult<T>> => {
    if (reads.isDone) {
      return Promise.resolve({ done: true, value: undefined });
    }
    return core.hasValue ? Promise.resolve(core.take(step)) : wait();
  };
  const close = (): Promise<void> => {
    end(COMPLETED);
    return Promise.resolve();
  };
  return asyncIterator(read, close);
}
