import { Holds } from '../kernel/holds';
import { monitor } from '../kernel/monitor';
import type { Task } from '../task/task';
import { LinkedList } from '../util/linkedList';
import { nonReentrant } from '../util/nonReentrant';
import { Queue } from '../util/queue';
import type { Job } from './job';
import { type Results, type ResultsOwner, RESULTS_BEFORE_HOLD } from './results';

/** The results of `concurrentMap` and `mapLatest`. All jobs share one queue, which is always due. */
export class UnorderedResults<T, R> implements Results<T, R> {
  readonly queue = new Queue<R>();
  readonly #stage: ResultsOwner<R>;
  readonly #resultsBeforeHold: number;
  readonly #running = new LinkedList<Job<T, R>>();
  /** A job that has ended stays open until its results are out. Each entry is how many results must have left by then. */
  readonly #closesAt = new Queue<number>();
  #innerHolds: Holds | undefined = undefined;

  constructor(stage: ResultsOwner<R>, resultsBeforeHold = RESULTS_BEFORE_HOLD) {
    this.#stage = stage;
    this.#resultsBeforeHold = resultsBeforeHold;
  }

  get size(): number {
    return this.queue.size;
  }

  get openJobs(): number {
    return this.#running.size + this.#closesAt.size;
  }

  get holdsInners(): boolean {
    return this.#innerHolds !== undefined;
  }

  distanceTo(): number {
    return this.openJobs;
  }

  open(job: Job<T, R>): void {
    this.#running.add(job);
  }

  add(result: R, { link }: Task<T, R>): void {
    const { queue } = this;
    const stage = this.#stage;
    if (queue.size === 0 && stage.output.isOpen) {
      this.#emit(result);
      return;
    }
    queue.push(result);
    if (queue.size >= this.#resultsBeforeHold && link) {
      this.#innerHolds ??= new Holds(stage, stage.output.node);
      this.#innerHolds.holdFor(link, queue.nextPlace - 1);
    }
    monitor?.queued(stage, queue.size);
  }

  finish(job: Job<T, R>): void {
    this.#running.remove(job);
    if (this.queue.size > 0) {
      this.#closesAt.push(this.queue.nextPlace);
    }
  }

  emitDue(): void {
    if (this.queue.size > 0) {
      this.#emitQueued();
    }
  }

  releaseInner(): void {
    this.#innerHolds?.releaseBefore(this.queue.size < this.#resultsBeforeHold ? Infinity : this.queue.taken);
  }

  /** Without an order, no job comes before the failed one, so all are dropped. */
  firstDroppedBy(): number {
    return 0;
  }

  dropFrom(): Job<T, R>[] {
    this.queue.takeAll();
    this.dropHolds();
    return [...this.#running];
  }

  dropHolds(): void {
    const holds = this.#innerHolds;
    this.#innerHolds = undefined;
    holds?.unsubscribe();
  }

  runningJobs(): Iterable<Job<T, R>> {
    return this.#running;
  }

  /** `expand` is the user's code and runs between two deliveries, so it can lead back here while the output is open. */
  readonly #emitQueued = nonReentrant(() => {
    const { queue } = this;
    while (queue.size > 0 && this.#stage.output.isOpen) {
      this.#emit(queue.shift());
      while (this.#closesAt.peek() === queue.taken) {
        this.#closesAt.shift();
      }
    }
  });

  #emit(result: R): void {
    this.#stage.output.emit(result);
    this.#stage.afterEmit?.(result);
  }
}
