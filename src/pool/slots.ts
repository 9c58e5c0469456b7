/*
 * How many of a pool's tasks may start.
 *
 * - At most `concurrency` jobs run.
 * - At most `concurrency + readAhead` jobs are open, and beyond `concurrency` none starts while downstream holds.
 */
import { LinkedList } from '../internal/linkedList';
import type { Job } from './job';

export class Slots<R> {
  /** In the order of their start. */
  readonly running = new LinkedList<Job<R>>();
  concurrency: number;
  readonly #readAhead: number;

  constructor(concurrency: number, readAhead: number) {
    this.concurrency = concurrency;
    this.#readAhead = readAhead;
  }

  hasRoom(openJobs: number, downstreamIsReady: boolean): boolean {
    const window = downstreamIsReady ? this.concurrency + this.#readAhead : this.concurrency;
    return this.running.size < this.concurrency && openJobs < window;
  }
}
