import { currentSource } from '../kernel/currentSource';
import { monitor } from '../kernel/monitor';
import { RELEASE_LATER, tearDown } from '../kernel/teardown';
import { Queue } from '../util/queue';
import { Job } from './job';
import { RESULTS_BEFORE_HOLD } from './project';
import { TaskPool } from './taskPool';

/** `concurrentMapOrdered`. Each job keeps its own results, and only those of the oldest job are due. */
export class OrderedPool<T, R> extends TaskPool<T, R> {
  /** From the oldest value not yet emitted. With keys, those that have yet to start leave gaps. */
  readonly #jobs = new Queue<Job<T, R> | undefined>();
  #results = 0;

  protected distanceTo(index: number): number {
    return index - this.#jobs.taken;
  }

  protected open(job: Job<T, R>): void {
    const position = this.distanceTo(job.index);
    if (position === this.#jobs.size) {
      this.#jobs.push(job);
    } else {
      this.#jobs.put(position, job);
    }
  }

  protected accept(result: R, job: Job<T, R>): void {
    if (this.#isDue(job) && job.resultCount === 0 && this.output.isOpen) {
      this.output.emit(result);
      return;
    }
    job.pushResult(result);
    this.#results++;
    if (job.resultCount >= RESULTS_BEFORE_HOLD) {
      this.#holdInner(job);
    }
    monitor?.queued(this, this.#results);
  }

  /** The holds of the oldest job last until its results have left. A later job may have to wait for what it holds. */
  protected finish(job: Job<T, R>): void {
    if (job.holds !== undefined && !this.#isDue(job)) {
      tearDown(() => job.holds!.unsubscribe(), RELEASE_LATER);
    }
  }

  protected emitDue(): void {
    // Emitting runs the user's code, which may call back in, so each round reads the state afresh.
    for (let job = this.#jobs.peek(); job !== undefined; job = this.#jobs.peek()) {
      if (job.resultCount > 0 && this.output.isOpen) {
        this.#results--;
        this.output.emit(job.shiftResult());
      } else if (job.resultCount > 0 || !job.hasEnded) {
        return;
      } else if (job.holds?.isHolding) {
        job.holds.release();
      } else {
        job.holds?.unsubscribe();
        this.#jobs.shift();
        this.openJobs--;
      }
    }
  }

  protected releaseInner(): void {
    const job = this.#jobs.peek();
    job?.holds?.releaseBefore(job.resultCount < RESULTS_BEFORE_HOLD ? Infinity : job.resultsTaken);
  }

  protected dropFrom(index: number): Job<T, R>[] {
    const dropped = this.#jobs.takeFrom(Math.max(this.distanceTo(index), 0)).filter((job) => job !== undefined);
    for (const job of dropped) {
      this.openJobs--;
      this.#results -= job.resultCount;
      job.holds?.unsubscribe();
    }
    return dropped;
  }

  /** An ended job without results takes each gap. */
  protected override skipUnstarted(): void {
    [...this.#jobs].forEach((job, position) => {
      if (!job) {
        const gap = new Job<T, R>(this, this.#jobs.taken + position);
        gap.hasEnded = true;
        this.#jobs.put(position, gap);
        this.openJobs++;
      }
    });
  }

  protected firstDroppedBy(job: Job<T, R>): number {
    return job.index + 1;
  }

  protected *runningJobs(): Iterable<Job<T, R>> {
    for (const job of this.#jobs) {
      if (job && !job.hasEnded) {
        yield job;
      }
    }
  }

  protected countResults(): number {
    return this.#results;
  }

  #isDue(job: Job<T, R>): boolean {
    return job.index === this.#jobs.taken;
  }

  /** A later task that held our own source, directly or through its stages, would starve the first. */
  #holdInner(job: Job<T, R>): void {
    const sharesSource = job.hotSource?.mayOverlap || currentSource() === this.lastSource;
    if (job.link && (this.#isDue(job) || !sharesSource)) {
      this.holdsInners = true;
      job.holds ??= this.createHolds();
      job.holds.holdFor(job.link, job.resultsTaken + job.resultCount - 1);
    }
  }
}
