import { Queue } from '../internal/queue';
import type { Job } from './job';

/** The values that a pool has taken and not started. Each is known by its index in the source. */
export interface Backlog<T> {
  readonly size: number;
  /** How many values have ever been added, which is the index of the next. */
  readonly added: number;
  /** The index of the oldest value that could start. */
  readonly nextIndex: number | undefined;
  /** The index of the oldest value that waits, or `added` if none does. */
  readonly oldestIndex: number;
  add(value: T, key: unknown): void;
  /** The value at `nextIndex`. */
  peek(): T | undefined;
  /** Hands the value at `nextIndex` over to `job`. */
  start(job: Job<T, unknown>): T;
  end(job: Job<T, unknown>): void;
  /** Removes the values from `index` on, and returns them in order. Nothing is added after this. */
  takeFrom(index: number): T[];
}

/** Without keys, values start in the order in which they came. */
export class PlainBacklog<T> implements Backlog<T> {
  size = 0;
  added = 0;
  nextIndex: number | undefined;
  readonly #values = new Queue<T>();

  get oldestIndex(): number {
    return this.added - this.size;
  }

  add(value: T): void {
    this.#values.push(value);
    this.nextIndex ??= this.added;
    this.added++;
    this.size++;
  }

  peek(): T | undefined {
    return this.#values.peek();
  }

  start(): T {
    this.size--;
    this.nextIndex = this.size > 0 ? this.added - this.size : undefined;
    return this.#values.shift();
  }

  end(): void {}

  /** Every value that waits is later than any job, so `index` is never among them. */
  takeFrom(): T[] {
    this.size = 0;
    this.nextIndex = undefined;
    return this.#values.takeAll();
  }
}
