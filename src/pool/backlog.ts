import { Queue } from '../internal/queue';
import type { Job } from './job';

/** The values that a pool has taken and not started. Each is known by its index in the source. */
export interface Backlog<T> {
  readonly size: number;
  /** How many values have ever been added, which is the index of the next. */
  readonly added: number;
  /** The index of the oldest value that could start. */
  readonly nextIndex: number | undefined;
  add(value: T, key: unknown): void;
  /** The oldest value. */
  peek(): T | undefined;
  /** Hands the value at `nextIndex` over to `job`. */
  start(job: Job<unknown>): T;
  end(job: Job<unknown>): void;
  /** Removes the values from `index` on, and returns them in order. Nothing is added after this. */
  takeFrom(index: number): T[];
}

/** Without keys, values start in the order in which they came. */
export class PlainBacklog<T> implements Backlog<T> {
  readonly #values = new Queue<T>();
  #started = 0;

  get size(): number {
    return this.#values.size;
  }

  get added(): number {
    return this.#started + this.#values.size;
  }

  get nextIndex(): number | undefined {
    return this.#values.size > 0 ? this.#started : undefined;
  }

  add(value: T): void {
    this.#values.push(value);
  }

  peek(): T | undefined {
    return this.#values.peek();
  }

  start(): T {
    this.#started++;
    return this.#values.shift();
  }

  end(): void {}

  /** Every value that waits is later than any job, so `index` is never among them. */
  takeFrom(): T[] {
    return this.#values.takeAll();
  }
}
