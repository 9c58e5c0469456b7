import { Queue } from '../util/queue';
import type { Job } from './job';

/** The values that a map has taken and not started. Each is known by its index in the source. */
export interface WaitingValues<T> {
  readonly size: number;
  /** The index of the oldest value, and that of the oldest one that could start. Without one, they are -1. */
  readonly oldestIndex: number;
  readonly nextIndex: number;
  add(value: T, index: number, key: unknown): void;
  /** The value at `nextIndex`. */
  peek(): T | undefined;
  /** Hands the value at `nextIndex` over to `job`. */
  start(job: Job<T, unknown>): T;
  /** Removes the values from `index` on, and returns them in order. Nothing is added after this. */
  dropFrom(index: number): T[];
}

/** Without keys, values start in the order in which they came. */
export class ValuesInOrder<T> implements WaitingValues<T> {
  size = 0;
  nextIndex = -1;
  readonly #values = new Queue<T>();

  get oldestIndex(): number {
    return this.nextIndex;
  }

  add(value: T, index: number): void {
    this.#values.push(value);
    if (this.size++ === 0) {
      this.nextIndex = index;
    }
  }

  peek(): T | undefined {
    return this.#values.peek();
  }

  start(): T {
    this.nextIndex = --this.size > 0 ? this.nextIndex + 1 : -1;
    return this.#values.shift();
  }

  /** Every value that waits is later than any job, so all of them go. */
  dropFrom(): T[] {
    this.size = 0;
    this.nextIndex = -1;
    return this.#values.takeAll();
  }
}
