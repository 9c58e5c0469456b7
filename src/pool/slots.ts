/*
 * How many of a pool's tasks may start.
 *
 * - At most `concurrency` jobs run.
 * - None starts `concurrency + readAhead` or more places beyond the oldest value not yet emitted.
 * - While downstream holds, none starts if `concurrency` jobs are open.
 */
import { LinkedList } from '../internal/linkedList';
import type { Job } from './job';
import type { Ordering } from './ordering';

export class Slots<T, R> {
  /** In the order of their start. */
  readonly running = new LinkedList<Job<T, R>>();
  concurrency: number;
  readonly #readAhead: number;
  readonly #ordering: Ordering<T, R>;

  constructor(concurrency: number, readAhead: number, ordering: Ordering<T, R>) {
    this.#ordering = ordering;
    this.concurrency = concurrency;
    this.#readAhead = readAhead;
  }

  /** Whether the newest job, at `index`, is beyond what `hasRoomFor` allows. */
  isExceededBy(index: number, downstreamIsReady: boolean): boolean {
    return (
      this.running.size > this.concurrency ||
      this.#ordering.distanceTo(index + 1) > this.concurrency + this.#readAhead ||
      (!downstreamIsReady && this.#ordering.openJobs > this.concurrency)
    );
  }

  hasRoomFor(index: number, downstreamIsReady: boolean): boolean {
    return (
      this.running.size < this.concurrency &&
      this.#ordering.distanceTo(index) < this.concurrency + this.#readAhead &&
      (downstreamIsReady || this.#ordering.openJobs < this.concurrency)
    );
  }
}
