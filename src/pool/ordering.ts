/*
 * The order in which a pool's results leave.
 *
 * - A job is open from its start until it has ended and its results have been emitted.
 * - Only the due lane is emitted.
 * - Emitting runs the user's code, which may call back in, so each turn of a loop reads the state afresh.
 */
import type { Gate } from '../backpressure/gate';
import { LATER, withHoldKeeper } from '../backpressure/teardown';
import { Queue } from '../internal/queue';
import type { Job } from './job';
import { Lane } from './lane';

export interface Ordering<T, R> {
  readonly openJobs: number;
  readonly dueLane: Lane<R> | undefined;
  countResults(): number;
  /** How much of the window is taken before the value at `index`. */
  distanceTo(index: number): number;
  start(job: Job<T, R>): void;
  /** Whether the job's results go to the due lane. */
  isDue(job: Job<T, R>): boolean;
  /** The lane for one more result. */
  laneOf(job: Job<T, R>): Lane<R>;
  end(job: Job<T, R>): void;
  /** Emits as much as downstream will take. */
  emitDue(gate: Gate<R>): void;
  /** Forgets the jobs from `index` on, and returns the lanes of their results. */
  dropFrom(index: number): Lane<R>[];
}

function closeHolds(lane: Lane<unknown> | undefined): void {
  const holds = lane?.holds;
  if (holds) {
    lane.holds = undefined;
    withHoldKeeper(LATER, () => holds.close());
  }
}

/** Each job has a lane of its own, and the oldest job's is due. */
export class SourceOrder<T, R> implements Ordering<T, R> {
  openJobs = 0;
  dueLane: Lane<R> | undefined;
  /** From the oldest value not yet emitted. With keys, those that have yet to start leave gaps. */
  readonly #jobs = new Queue<Job<T, R> | undefined>();
  #oldestIndex = 0;
  #results = 0;
  /** Behind a slow consumer every job needs a lane, and making one costs as much as a small task. */
  #spareLane: Lane<R> | undefined;

  countResults(): number {
    return this.#results;
  }

  distanceTo(index: number): number {
    return index - this.#oldestIndex;
  }

  start(job: Job<T, R>): void {
    this.#jobs.put(job.index - this.#oldestIndex, job);
    this.openJobs++;
  }

  isDue(job: Job<T, R>): boolean {
    return job.index === this.#oldestIndex;
  }

  laneOf(job: Job<T, R>): Lane<R> {
    this.#results++;
    if (!job.lane) {
      job.lane = this.#spareLane ?? new Lane();
      this.#spareLane = undefined;
      this.dueLane = this.#jobs.peek()?.lane;
    }
    return job.lane;
  }

  end(job: Job<T, R>): void {
    const { lane } = job;
    job.ended = true;
    // The holds of the due lane last until it has room. A later lane may have to wait for what it holds.
    if (lane !== this.dueLane) {
      closeHolds(lane);
    }
  }

  emitDue(gate: Gate<R>): void {
    for (;;) {
      const lane = this.dueLane;
      if (lane && lane.size > 0) {
        if (!gate.open) {
          return;
        }
        this.#results--;
        gate.next(lane.shift());
      } else if (lane?.holds?.isHolding && this.#jobs.peek()!.ended) {
        lane.holds.release();
      } else if (this.#jobs.peek()?.ended) {
        this.#closeOldest();
      } else {
        return;
      }
    }
  }

  dropFrom(index: number): Lane<R>[] {
    const dropped = this.#jobs.takeFrom(Math.max(this.distanceTo(index), 0)).filter((job) => job !== undefined);
    this.openJobs -= dropped.length;
    this.#results -= dropped.reduce((count, job) => count + (job.lane?.size ?? 0), 0);
    this.dueLane = this.#jobs.peek()?.lane;
    return dropped.flatMap((job) => job.lane ?? []);
  }

  #closeOldest(): void {
    const lane = this.dueLane;
    this.#jobs.shift();
    this.#oldestIndex++;
    this.openJobs--;
    this.dueLane = this.#jobs.peek()?.lane;
    closeHolds(lane);
    this.#spareLane ??= lane;
  }
}

/** All jobs share one lane, which is always due. */
export class ArrivalOrder<T, R> implements Ordering<T, R> {
  openJobs = 0;
  readonly dueLane = new Lane<R>();
  /** For each job that has ended and is still open: how many results will have left the lane when its own have. */
  readonly #closesAt = new Queue<number>();
  #emitted = 0;

  countResults(): number {
    return this.dueLane.size;
  }

  distanceTo(): number {
    return this.openJobs;
  }

  start(): void {
    this.openJobs++;
  }

  isDue(): boolean {
    return true;
  }

  laneOf(): Lane<R> {
    return this.dueLane;
  }

  end(): void {
    if (this.dueLane.size === 0) {
      this.openJobs--;
    } else {
      this.#closesAt.push(this.#emitted + this.dueLane.size);
    }
  }

  emitDue(gate: Gate<R>): void {
    this.#closeFinished();
    while (this.dueLane.size > 0 && gate.open) {
      this.#emitted++;
      gate.next(this.dueLane.shift());
      this.#closeFinished();
    }
  }

  /** Without an order there is no part to keep: this drops everything. */
  dropFrom(): Lane<R>[] {
    this.dueLane.takeAll();
    return [this.dueLane];
  }

  #closeFinished(): void {
    while (this.#closesAt.size > 0 && this.#closesAt.peek() === this.#emitted) {
      this.#closesAt.shift();
      this.openJobs--;
    }
  }
}
