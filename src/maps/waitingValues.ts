import { Queue } from '../util/queue';
import type { Job } from './job';

/**
 * The values that a map has taken and not started. Each is known by its index, which counts the map's values from 0.
 */
export interface WaitingValues<T> {
  readonly size: number;
  /** How many values the map has taken, which is also the index of the next one. */
  readonly received: number;
  /** The index of the oldest value that waits, or `received` if none does. */
  readonly oldestIndex: number;
  /** The index of the oldest value whose key lets it start, or -1 if there is none. */
  readonly nextIndex: number;
  /** If the oldest value that waits does so because its key is busy: that key. */
  readonly blocked?: { readonly key: unknown } | undefined;
  /** How many values wait because their keys are busy. */
  readonly sizeBlocked?: number;
  add(value: T, key?: unknown): void;
  /** Counts a value that starts at once, while none waits. With keys, every value has to be added. */
  skip?(): void;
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
  size = 0;
  received = 0;
  nextIndex = -1;
  private readonly values = new Queue<T>();

  get oldestIndex(): number {
    return this.received - this.size;
  }

  add(value: T): void {
    this.values.push(value);
    this.received++;
    this.size++;
    this.nextIndex = this.oldestIndex;
  }

  skip(): void {
    this.received++;
  }

  peek(): T | undefined {
    return this.values.peek();
  }

  start(): T {
    this.nextIndex = --this.size > 0 ? this.nextIndex + 1 : -1;
    return this.values.shift();
  }

  /** Every value that waits is later than any job, so all of them are dropped. */
  dropFrom(): T[] {
    this.size = 0;
    this.nextIndex = -1;
    return this.values.takeAll();
  }
}
