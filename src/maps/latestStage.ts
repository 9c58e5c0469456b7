/*
 * `mapLatest`.
 *
 * - One task runs at most, and one value waits at most: the newest.
 * - While a result waits, a task's inner is held, and no task starts.
 * - A group or a window starts all the same. Only then is the source held.
 */
import type { ObservableInput } from 'rxjs';
import { COMPLETED, type Ending } from '../kernel/ending';
import { hotSourceOf } from '../kernel/groups';
import type { Holds } from '../kernel/holds';
import { monitor, type Origin, type Status } from '../kernel/monitor';
import type { Downstream } from '../kernel/output';
import { Task, type TaskRunner } from '../task/task';
import { Queue } from '../util/queue';
import type { Project } from './project';
import { TaskStage } from './taskStage';

export class LatestStage<T, R> extends TaskStage<T, R> implements TaskRunner<T, R> {
  readonly #cancelsOnNewer: boolean;
  readonly #results = new Queue<R>();
  #count = 0;
  #newest: { readonly value: T; readonly index: number; readonly isWindow: boolean } | undefined = undefined;
  #running: Task<T, R> | undefined = undefined;
  #innerHolds: Holds | undefined = undefined;
  /** A task that is being started finishes that before the next one starts. */
  #isStarting = false;

  constructor(
    origin: Origin,
    subscriber: Downstream<R>,
    project: Project<T, ObservableInput<R>>,
    cancelsOnNewer: boolean,
  ) {
    super(origin, subscriber, project);
    this.#cancelsOnNewer = cancelsOnNewer;
  }

  onValue(value: T): void {
    const wasWaiting = this.#newest !== undefined;
    const isWindow = hotSourceOf(value)?.dropsValues === true;
    // Noted before the cancellation, whose listeners may bring a newer value still.
    this.#newest = { value, index: this.#count++, isWindow };
    if (!this.#running) {
      this.#startNewest();
    } else if (this.#cancelsOnNewer) {
      this.#running.cancel();
    }
    if (isWindow && this.#results.size > 0) {
      this.input.hold(this.#results.nextPlace - 1);
    }
    if (this.#newest && !wasWaiting) {
      monitor?.queued(this, 1);
    }
  }

  onEnd(ending: Ending): void {
    if (ending.failed) {
      this.#stop(ending);
    } else {
      this.ending.stop(ending, () => this.input.unsubscribe());
    }
    this.onRoom();
  }

  onResult(result: R, task: Task<T, R>): void {
    const results = this.#results;
    this.noteResult();
    if (results.size === 0 && this.output.isOpen) {
      this.output.emit(result);
    } else {
      results.push(result);
    }
    this.onRoom();
    if (results.size > 0) {
      monitor?.queued(this, results.size);
      if (task.link && task === this.#running) {
        this.#innerHolds ??= this.createHolds();
        this.#innerHolds.holdFor(task.link, results.nextPlace - 1);
      }
    }
  }

  onTaskEnd(ending: Ending, task: Task<T, R>): void {
    if (ending.failed) {
      this.#stop(ending);
    }
    this.#running = undefined;
    if (task.isCancelled) {
      this.#dropInnerHolds(); // Those of a task that completed last until its results have left.
    }
    this.onRoom();
  }

  onRoom(): void {
    const results = this.#results;
    while (results.size > 0 && this.output.isOpen) {
      this.output.emit(results.shift());
    }
    this.#innerHolds?.releaseBefore(results.taken);
    if (this.ending.known?.failed) {
      this.endIfDue(true);
    }
    this.#startNewest();
    this.input.releaseBefore(results.taken);
  }

  unsubscribe(): void {
    this.#results.takeAll();
    this.#stop(COMPLETED);
  }

  status(): Status {
    const [queued, running] = [this.#newest ? 1 : 0, this.#running ? 1 : 0];
    return { kind: 'tasks', queued, running, concurrency: 1, results: this.#results.size };
  }

  #startNewest(): void {
    if (this.#isStarting) {
      return;
    }
    this.#isStarting = true;
    try {
      while (this.#newest && this.#canStart(this.#newest.isWindow)) {
        const { value, index } = this.#newest;
        this.#newest = undefined;
        this.#running = new Task(this);
        this.#running.run(value, index);
      }
    } finally {
      this.#isStarting = false;
    }
    this.endIfDue(!this.#newest && !this.#running && this.#results.size === 0);
  }

  #canStart(isWindow: boolean): boolean {
    return !this.#running && (isWindow || this.#results.size === 0) && !this.tokens.isAnyCancelled;
  }

  #dropInnerHolds(): void {
    const holds = this.#innerHolds;
    this.#innerHolds = undefined;
    holds?.unsubscribe();
  }

  #stop(ending: Ending): void {
    this.#newest = undefined;
    this.ending.stop(ending, () => {
      this.input.unsubscribe();
      this.#running?.cancel();
      this.#dropInnerHolds();
    });
  }
}
