import { Queue } from '../util/queue';
import type { Job } from './job';

/**
 * The values that a map has taken and not started. Each is known by its index, which counts the map's values from 0.
 */
export interface WaitingValues<T> {
  readonly size: number;
  /** How many values have been added in all. That is also the index that the next one will get. */
  readonly received: number;
  /** The index of the oldest value that waits, or `received` if none does. */
  readonly oldestIndex: number;
  /** The index of the oldest value whose key lets it start, or -1 if there is none. */
  readonly nextIndex: number;
  add(value: T, key?: unknown): void;
  /** The value at `nextIndex`. */
  peek(): T | undefined;
  /** Removes the value at `nextIndex`, which `job` is about to run. */
  start(job: Job<T, unknown>): T;
  /** To be called when the job's task has ended. */
  end?(job: Job<T, unknown>): void;
  /** Removes the values from `index` on, and returns them in order. Nothing may be added after this. */
  dropFrom(index: number): T[];
}

/** Without keys, values start in the order in which they came. */
export class ValuesInOrder<T> implements WaitingValues<T> {
  received = 0;
  readonly #values = new Queue<T>();

  get size(): number {
    return this.#values.size;
  }

  get oldestIndex(): number {
    return this.received - this.size;
  }

  get nextIndex(): number {
    return this.size > 0 ? this.oldestIndex : -1;
  }

  add(value: T): void {
    this.#values.push(value);
    this.received++;
  }

  peek(): T | undefined {
    return this.#values.peek();
  }

  start(): T {
    return this.#values.shift();
  }

  /** Every value that waits is later than any job, so all of them are dropped. */
  dropFrom(): T[] {
    return this.#values.takeAll();
  }
}
