/*
 * What runs `mapLatest`.
 *
 * - At most one task runs, and at most one value waits: the newest.
 * - While a result waits for the consumer, the task's inner is held, and no task starts.
 * - A group or a window would lose its values, so it starts even then. The source is held in its place.
 */
import type { Observable, ObservableInput } from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { COMPLETED, type Ending } from '../kernel/ending';
import { hotSourceOf } from '../kernel/windows/hotSource';
import { monitor, type Origin, type Status, type Watched } from '../kernel/monitor';
import { Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import { limitForcedResults } from '../kernel/windows/forcing';
import { Task, type TaskContext, type TaskRunner } from '../task/task';
import { nonReentrant } from '../util/nonReentrant';
import { type Project, toWork } from './project';
import { UnorderedResults } from './unorderedResults';

export class LatestStage<T, R> extends Operator<T, R> implements TaskRunner<T, R> {
  readonly owner: Watched = this;
  readonly #project: Project<T, ObservableInput<R>>;
  readonly #cancelsOnNewer: boolean;
  readonly #results = new UnorderedResults<T, R>(this, 1);
  readonly #tokens = new DownstreamTokens(this.subscriber);
  #count = 0;
  #newest: { readonly value: T; readonly index: number; readonly isWindow: boolean } | undefined = undefined;
  #running: Task<T, R> | undefined = undefined;

  constructor(
    origin: Origin,
    subscriber: Downstream<R>,
    project: Project<T, ObservableInput<R>>,
    cancelsOnNewer: boolean,
  ) {
    super(origin, subscriber);
    this.#project = project;
    this.#cancelsOnNewer = cancelsOnNewer;
  }

  onValue(value: T): void {
    const wasWaiting = this.#newest !== undefined;
    const isWindow = hotSourceOf(value)?.dropsValues === true;
    if (this.gauge !== undefined) {
      this.#countDropped();
    }
    // The value is noted before the task is cancelled, since an abort listener may bring an even newer one.
    this.#newest = { value, index: this.#count++, isWindow };
    if (!this.#running) {
      this.#startNewest();
    } else if (this.#cancelsOnNewer) {
      this.#running.cancel();
    }
    if (isWindow && this.#results.size > 0) {
      this.input.hold(this.#results.queue.nextPlace - 1);
    }
    if (this.#newest && !wasWaiting) {
      monitor?.queued(this, 1);
    }
  }

  override onEnd(ending: Ending): void {
    if (ending.failed) {
      this.#stop(ending);
    }
    super.onEnd(ending);
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const project = this.#project;
    return toWork(project(value, index, context), this.origin, context);
  }

  onResult(result: R, task: Task<T, R>): void {
    this.output.noteSource();
    limitForcedResults(this.output);
    this.#results.add(result, task);
    this.onRoom();
  }

  onTaskEnd(ending: Ending, task: Task<T, R>): void {
    if (ending.failed) {
      this.#stop(ending);
    }
    this.#running = undefined;
    // A task that has completed keeps its holds until its results have been emitted.
    if (task.isCancelled) {
      this.#results.dropHolds();
    }
    this.onRoom();
  }

  onRoom(): void {
    const results = this.#results;
    results.emitDue();
    results.releaseInner();
    if (this.ending.known?.failed) {
      this.endIfDue(true);
    }
    if (this.#newest !== undefined || this.ending.known !== undefined) {
      this.#startNewest();
    }
    this.input.releaseBefore(results.queue.taken);
    this.measure();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      this.gauge.setRoom(1, this.#newest !== undefined || this.#running !== undefined);
      this.setGauge((this.#newest ? 1 : 0) + this.#results.size, this.#running ? 1 : 0);
    }
  }

  unsubscribe(): void {
    this.#results.queue.takeAll();
    this.#stop(COMPLETED);
  }

  status(): Status {
    const [queued, running] = [this.#newest ? 1 : 0, this.#running ? 1 : 0];
    return { kind: 'tasks', queued, running, concurrency: 1, results: this.#results.size };
  }

  /** A synchronous task ends while it is being started, which leads back here. */
  readonly #startNewest = nonReentrant(() => {
    const newest = this.#newest;
    if (newest === undefined) {
      this.endIfDue(!this.#running && this.#results.size === 0);
    } else if (this.#canStart(newest.isWindow)) {
      this.#newest = undefined;
      this.#running = new Task(this);
      this.measure();
      this.#running.run(newest.value, newest.index);
    }
  });

  /** A new value replaces the one that waits, and cancels the running task. */
  #countDropped(): void {
    if (this.#newest) {
      this.gauge!.countDropped();
    }
    if (this.#cancelsOnNewer && this.#running?.isCancelled === false) {
      this.gauge!.countDropped();
    }
  }

  #canStart(isWindow: boolean): boolean {
    return !this.#running && (isWindow || this.#results.size === 0) && !this.#tokens.isAnyCancelled;
  }

  #stop(ending: Ending): void {
    this.#newest = undefined;
    this.ending.stop(ending, () => {
      this.input.unsubscribe();
      this.#running?.cancel();
      this.#results.dropHolds();
    });
  }
}
