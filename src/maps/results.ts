import type { Holdable } from '../kernel/currentSource';
import type { Watched } from '../kernel/monitor';
import type { Output } from '../kernel/output';
import type { Job } from './job';

/** How many results wait before the inner that they come from is held. */
export const RESULTS_BEFORE_HOLD = 8;

/** A map, as its results see it. */
export interface ResultsOwner<R> extends Watched {
  readonly output: Output<R>;
  /** The source that delivered the map's last value. Only ordered results ask for it. */
  readonly lastSource?: Holdable | undefined;
  /** For `expand`. Only unordered results call it. */
  readonly afterEmit?: ((result: R) => void) | undefined;
}

/** A map's open jobs, their results that wait for the consumer, and the holds on the inners that those come from. */
export interface Results<T, R> {
  /** How many results wait. */
  readonly size: number;
  /** How many jobs are running, or have results that wait. */
  readonly openJobs: number;
  /** Whether it has ever held an inner. */
  readonly holdsInners: boolean;
  /** How far the value at `index` is beyond the oldest one whose results are not all out. */
  distanceTo(index: number): number;
  open(job: Job<T, R>): void;
  /** Emits the result, or keeps it for `emitDue`. */
  add(result: R, job: Job<T, R>): void;
  /** To be called when the job's task has ended, also if the job has been dropped. */
  finish(job: Job<T, R>): void;
  /** Emits as much as the consumer will take, and closes the jobs that are then over. */
  emitDue(): void;
  /** Releases the inner whose results are next, if there is room for more. */
  releaseInner(): void;
  /** The index of the first job that a failure of `job` drops. */
  firstDroppedBy(job: Job<T, R>): number;
  /** Forgets the results of the jobs from `index` on, gives up their holds, and returns those jobs. */
  dropFrom(index: number): Job<T, R>[];
  /** To be called when the waiting values have been handed back, so that no result waits for their turn. */
  skipUnstarted?(): void;
  /** The running jobs, oldest first. */
  runningJobs(): Iterable<Job<T, R>>;
}
