import { currentSource } from '../kernel/currentSource';
import { dropHoldsOfTask } from '../kernel/holdRelease';
import { Holds } from '../kernel/holds';
import { monitor } from '../kernel/monitor';
import { Queue } from '../util/queue';
import { Job } from './job';
import { type Results, type ResultsOwner, RESULTS_BEFORE_HOLD } from './results';

/** The results of `concurrentMapOrdered`. Each job keeps its own, and only those of the oldest job are due. */
export class OrderedResults<T, R> implements Results<T, R> {
  size = 0;
  openJobs = 0;
  holdsInners = false;
  private readonly stage: ResultsOwner<R>;
  /** One entry for each value, from the oldest open job on. With keys, values that have yet to start leave gaps. */
  private readonly jobs = new Queue<Job<T, R> | undefined>();

  constructor(stage: ResultsOwner<R>) {
    this.stage = stage;
  }

  distanceTo(index: number): number {
    return index - this.jobs.taken;
  }

  open(job: Job<T, R>): void {
    const position = this.distanceTo(job.index);
    this.openJobs++;
    if (position === this.jobs.size) {
      this.jobs.push(job);
    } else {
      this.jobs.put(position, job);
    }
  }

  add(result: R, job: Job<T, R>): void {
    const { output } = this.stage;
    if (this.isDue(job) && job.resultCount === 0 && output.isOpen) {
      output.emit(result);
      return;
    }
    job.pushResult(result);
    this.size++;
    if (job.resultCount >= RESULTS_BEFORE_HOLD) {
      this.holdInner(job);
    }
    monitor?.queued(this.stage, this.size);
  }

  /** A job that has ended may still hold a shared source, while its results wait. */
  finish(job: Job<T, R>): void {
    if (job.holds !== undefined) {
      dropHoldsOfTask(job.holds, this.isDue(job));
    }
  }

  emitDue(): void {
    const { output } = this.stage;
    // Emitting runs the user's code, which may call back in, so each round reads the state afresh.
    for (let job = this.jobs.peek(); job !== undefined; job = this.jobs.peek()) {
      if (job.resultCount > 0 && output.isOpen) {
        this.size--;
        output.emit(job.shiftResult());
      } else if (job.resultCount > 0 || job.hasEnded === false) {
        return;
      } else if (job.holds?.isHolding) {
        job.holds.release();
      } else {
        job.holds?.unsubscribe();
        this.jobs.shift();
        this.openJobs--;
      }
    }
  }

  releaseInner(): void {
    const job = this.jobs.peek();
    job?.holds?.releaseBefore(job.resultCount < RESULTS_BEFORE_HOLD ? Infinity : job.resultsTaken);
  }

  firstDroppedBy(job: Job<T, R>): number {
    return job.index + 1;
  }

  dropFrom(index: number): Job<T, R>[] {
    const dropped = this.jobs.takeFrom(Math.max(this.distanceTo(index), 0)).filter((job) => job !== undefined);
    for (const job of dropped) {
      this.openJobs--;
      this.size -= job.resultCount;
      job.holds?.unsubscribe();
    }
    return dropped;
  }

  /** Fills each gap with a job that has ended and has no results. */
  skipUnstarted(): void {
    [...this.jobs].forEach((job, position) => {
      if (!job) {
        this.open(Job.skipped(this.jobs.taken + position));
      }
    });
  }

  *runningJobs(): Iterable<Job<T, R>> {
    for (const job of this.jobs) {
      if (job && !job.hasEnded) {
        yield job;
      }
    }
  }

  private isDue(job: Job<T, R>): boolean {
    return job.index === this.jobs.taken;
  }

  /**
   * A task that reads a group gets its values from the map's own source. If a later job held that source, the oldest job
   * could get no more values, and would never end. So only the oldest job may hold it.
   */
  private holdInner(job: Job<T, R>): void {
    const stage = this.stage;
    const sharesSource = job.hotSource?.mayOverlap || currentSource() === stage.lastSource;
    if (job.link && (this.isDue(job) || !sharesSource)) {
      this.holdsInners = true;
      job.holds ??= new Holds(stage, stage.output.node);
      job.holds.holdFor(job.link, job.resultsTaken + job.resultCount - 1);
    }
  }
}
