import { noop, Subscription } from 'rxjs';
import { cancelledBy, watchToken } from '../cancellation/token';
import { isCausedByAbort } from '../kernel/abortErrors';
import type { Ending } from '../kernel/ending';
import { monitor } from '../kernel/monitor';
import { tearDown } from '../kernel/teardown';
import { isSignal } from '../util/arguments';
import type { Job } from './job';
import type { TaskPool } from './taskPool';

/** The ways in which a concurrent map stops: what each one drops, and when the ending is then delivered. */
export class Stopper<T, R> {
  /** Whether new values, such as those from `expand`, are handed back and not queued. */
  isRefusing = false;
  hasHeardFinishOn = false;
  readonly #pool: TaskPool<T, R>;
  /** The jobs from this index on have been dropped, and nothing that they do counts. */
  #droppedFrom: number | undefined = undefined;

  constructor(pool: TaskPool<T, R>) {
    this.#pool = pool;
  }

  /** Whether `finishOn` is cancelled. An earlier listener of that token may be running, before we have been told. */
  get isAboutToFinish(): boolean {
    return this.#pool.input.isCancelled?.() === true;
  }

  get isAwaitingCancelled(): boolean {
    const { settings, slots } = this.#pool;
    return settings.awaitCancelled && this.#droppedFrom !== undefined && slots.running > 0;
  }

  isDropped(job: Job<T, R>): boolean {
    return this.#droppedFrom !== undefined && job.index >= this.#droppedFrom;
  }

  watchFinishOn(): void {
    const { finishOn } = this.#pool.settings;
    if (finishOn) {
      const listening = new Subscription();
      this.#pool.subscriber.add(listening);
      this.#pool.input.isCancelled = watchToken(finishOn, listening, (ending) => {
        listening.unsubscribe();
        cancelledBy(finishOn, () => this.#finish(ending));
      });
    }
  }

  /** Ends the stream behind the values that have been taken. Under `failFast`, an error drops those instead. */
  endInput(ending: Ending, teardown: () => void): void {
    const pool = this.#pool;
    if (ending.failed && pool.settings.failFast) {
      this.dropFrom(0, ending, teardown);
    } else {
      pool.ending.stop(ending, teardown);
    }
    pool.onRoom();
  }

  /** Hands back a value for which `key` has failed, and takes no more. */
  refuse(value: T, ending: Ending): void {
    const { input, settings } = this.#pool;
    this.isRefusing = true;
    this.endInput(ending, () => {
      input.unsubscribe();
      settings.onUndelivered(value);
    });
  }

  /** A task that fails because `finishOn` has aborted has declined its value. Any other failure stops the map. */
  failTask(ending: Ending, job: Job<T, R>): void {
    const { results, settings } = this.#pool;
    const { declinable } = job;
    if (this.isDropped(job)) {
      return;
    }
    const { finishOn } = settings;
    if (declinable && isSignal(finishOn) && finishOn.aborted && isCausedByAbort(ending.error, [finishOn.reason])) {
      this.#pool.ending.postponeDuring(tearDown, () => {
        job.cancel();
        settings.onUndelivered(declinable.value);
      });
    } else {
      this.dropFrom(settings.failFast ? 0 : results.firstDroppedBy(job), ending, () => job.cancel());
    }
  }

  /** Takes no more values, and drops those from `index` on, started or not. The stream ends behind the earlier ones. */
  dropFrom(index: number, ending: Ending, tearDownCause: () => void = noop): void {
    const pool = this.#pool;
    // All jobs are dropped before any is cancelled, so that what one's teardown stirs up in another is ignored.
    this.#droppedFrom = index;
    this.isRefusing = true;
    const unstarted = pool.waiting.dropFrom(index);
    const teardown = (): void => {
      const jobs = pool.results.dropFrom(index);
      tearDownCause();
      pool.input.unsubscribe();
      jobs.forEach((job) => job.cancel());
      unstarted.forEach(pool.settings.onUndelivered);
    };
    pool.ending.interrupt(ending, teardown, index === 0);
    if (this.isAwaitingCancelled) {
      monitor?.queued(pool, 1);
    }
  }

  endIfOver(): void {
    if (!this.isAwaitingCancelled) {
      this.#pool.endIfDue(this.#pool.isEmpty);
    }
  }

  /** Takes and starts nothing more. The jobs that are open go on. */
  #finish(ending: Ending): void {
    const { input, results, settings, waiting } = this.#pool;
    this.hasHeardFinishOn = true;
    this.isRefusing = true;
    const unstarted = waiting.dropFrom(0);
    results.skipUnstarted?.();
    this.endInput(ending, () => {
      input.leave();
      unstarted.forEach(settings.onUndelivered);
    });
    monitor?.queued(this.#pool, 1);
  }
}
