import { Queue } from '../util/queue';
import type { Ending } from './ending';

type Resolve<T> = (result: IteratorResult<T> | Promise<never>) => void;

/** The calls to an async iterator's `next` that wait. They may overlap, and are answered in order. */
export class PendingReads<T> {
  isDone = false;
  readonly #resolvers = new Queue<Resolve<T>>();
  readonly #enqueue = (resolve: Resolve<T>): void => this.#resolvers.push(resolve);

  get size(): number {
    return this.#resolvers.size;
  }

  add(): Promise<IteratorResult<T>> {
    return new Promise(this.#enqueue);
  }

  answer(value: T): void {
    this.#resolvers.shift()({ value, done: false });
  }

  /** As with a generator, one call sees the error and the rest see the end. */
  endAll({ failed, error }: Ending): void {
    this.isDone = true;
    this.#resolvers.takeAll().forEach((resolve, position) => {
      resolve(failed && position === 0 ? Promise.reject(error) : { done: true, value: undefined });
    });
  }
}

/** Both `return` and `throw` close the iterator, as they do a generator, and settle once it has closed. */
export function asyncIterator<T>(
  next: () => Promise<IteratorResult<T>>,
  close: () => Promise<void>,
): AsyncIterableIterator<T> {
  return {
    next,
    return: (value: unknown) => close().then(() => ({ done: true, value })),
    throw: (error: unknown) => {
      const rethrow = (): Promise<never> => Promise.reject(error);
      return close().then(rethrow, rethrow);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
