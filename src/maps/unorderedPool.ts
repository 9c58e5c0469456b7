import { detached } from '../kernel/currentSource';
import { failure } from '../kernel/ending';
import type { Holds } from '../kernel/holds';
import { monitor } from '../kernel/monitor';
import { check, hasMethod, isObject, type Rule } from '../util/arguments';
import { LinkedList } from '../util/linkedList';
import { Queue } from '../util/queue';
import type { Job } from './job';
import { RESULTS_BEFORE_HOLD } from './project';
import { TaskPool } from './taskPool';

const FOLLOWING: Rule = {
  allowed: 'an array or another iterable',
  test: (values) => isObject(values) && hasMethod(values, Symbol.iterator),
  hint: () => 'Return [] for no value and [value] for one, and await in the task',
};

/** `concurrentMap`. All jobs share one queue of results, which is always due. */
export class UnorderedPool<T, R> extends TaskPool<T, R> {
  readonly #running = new LinkedList<Job<T, R>>();
  readonly #results = new Queue<R>();
  /** For each job that has ended and is still open: how many results will have left the queue when its own have. */
  readonly #closesAt = new Queue<number>();
  #innerHolds: Holds | undefined = undefined;

  protected distanceTo(): number {
    return this.openJobs;
  }

  protected open(job: Job<T, R>): void {
    this.#running.add(job);
  }

  protected accept(result: R, job: Job<T, R>): void {
    const results = this.#results;
    if (results.size === 0 && this.output.isOpen) {
      this.#emit(result);
      return;
    }
    results.push(result);
    if (results.size >= RESULTS_BEFORE_HOLD && job.link) {
      this.holdsInners = true;
      this.#innerHolds ??= this.createHolds();
      this.#innerHolds.holdFor(job.link, results.nextPlace - 1);
    }
    monitor?.queued(this, results.size);
  }

  protected finish(job: Job<T, R>): void {
    this.#running.remove(job);
    if (this.#results.size === 0) {
      this.openJobs--;
    } else {
      this.#closesAt.push(this.#results.nextPlace);
    }
  }

  protected emitDue(): void {
    this.#closeFinished();
    while (this.#results.size > 0 && this.output.isOpen) {
      this.#emit(this.#results.shift());
      this.#closeFinished();
    }
  }

  protected releaseInner(): void {
    const results = this.#results;
    this.#innerHolds?.releaseBefore(results.size < RESULTS_BEFORE_HOLD ? Infinity : results.taken);
  }

  /** Without an order there is no part to keep. */
  protected dropFrom(): Job<T, R>[] {
    this.#results.takeAll();
    this.#innerHolds?.unsubscribe();
    return [...this.#running];
  }

  protected firstDroppedBy(): number {
    return 0;
  }

  protected runningJobs(): Iterable<Job<T, R>> {
    return this.#running;
  }

  protected countResults(): number {
    return this.#results.size;
  }

  #emit(result: R): void {
    const { expand } = this.settings;
    this.output.emit(result);
    if (expand !== undefined && !this.output.isOver) {
      this.ending.postponeDuring(() => this.#expand(result, expand));
      if (this.ending.known?.failed) {
        this.onRoom();
      }
    }
  }

  #expand(result: R, expand: (result: R) => Iterable<T>): void {
    let values: T[];
    try {
      values = detached(() => {
        const following = expand(result);
        check(this.origin.name, 'what expand returns', following, FOLLOWING);
        return [...following];
      });
    } catch (error) {
      this.stopFrom(0, failure(error));
      return;
    }
    this.enqueueAll(values);
  }

  #closeFinished(): void {
    while (this.#closesAt.size > 0 && this.#closesAt.peek() === this.#results.taken) {
      this.#closesAt.shift();
      this.openJobs--;
    }
  }
}
