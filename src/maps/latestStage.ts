/*
 * What `mapLatest` does with or without keys.
 *
 * - For each key, at most one task runs, and at most one value waits: the newest.
 * - While a result waits for the consumer, the inner that it came from is held, and no task starts.
 * - A group or a window would lose its values, so it starts even then. The source is held in its place.
 */
import type { Observable, ObservableInput } from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { COMPLETED, type Ending } from '../kernel/ending';
import type { Origin, Watched } from '../kernel/monitor';
import { Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import { limitForcedResults } from '../kernel/windows/forcing';
import { Finishing, finishingOf, setFinishing } from '../task/finishing';
import type { Task, TaskContext, TaskRunner } from '../task/task';
import { type Project, toWork } from './project';
import { UnorderedResults } from './unorderedResults';

export interface LatestSettings<T, R> {
  readonly origin: Origin;
  readonly project: Project<T, ObservableInput<R>>;
  readonly cancelsOnNewer: boolean;
  readonly key: ((value: T) => unknown) | undefined;
}

/** The work of one key. Without keys, that is all the work. */
export interface LatestWork<T, R> {
  newest: { readonly value: T; readonly index: number; readonly isWindow: boolean } | undefined;
  running: Task<T, R> | undefined;
}

export abstract class LatestStage<T, R> extends Operator<T, R> implements TaskRunner<T, R> {
  readonly owner: Watched = this;
  protected readonly settings: LatestSettings<T, R>;
  protected readonly results = new UnorderedResults<T, R>(this, 1);
  private readonly tokens = new DownstreamTokens(this.subscriber);

  constructor(subscriber: Downstream<R>, settings: LatestSettings<T, R>) {
    super(settings.origin, subscriber);
    this.settings = settings;
  }

  /** Notes that a task has ended. */
  protected abstract forget(task: Task<T, R>): void;
  /** Drops the values that wait, unsubscribes from the source, and cancels the tasks. */
  protected abstract stop(ending: Ending): void;

  override onEnd(ending: Ending): void {
    if (ending.failed) {
      this.stop(ending);
    }
    super.onEnd(ending);
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { project } = this.settings;
    return toWork(project(value, index, context), this.origin, context);
  }

  onResult(result: R, task: Task<T, R>): void {
    this.output.noteSource();
    limitForcedResults(this.output);
    this.results.add(result, task);
    this.onRoom();
  }

  onTaskEnd(ending: Ending, task: Task<T, R>): void {
    if (ending.failed === true) {
      this.stop(ending);
    }
    if (this.settings.cancelsOnNewer === false) {
      finishingOf(task.context)!.end();
    }
    this.forget(task);
    this.onRoom();
  }

  unsubscribe(): void {
    this.results.queue.takeAll();
    this.stop(COMPLETED);
  }

  /** To be called before a new value replaces the one that waits, and cancels the running task. */
  protected countDropped({ newest, running }: LatestWork<T, R>): void {
    if (newest) {
      this.gauge!.countDropped();
    }
    if (this.settings.cancelsOnNewer && running?.isCancelled === false) {
      this.gauge!.countDropped();
    }
  }

  /** To be called once a newer value has been noted, since an abort listener may bring an even newer one. */
  protected supersede(running: Task<T, R>): void {
    if (this.settings.cancelsOnNewer) {
      running.cancel();
    } else {
      finishingOf(running.context)!.tellListeners();
    }
  }

  protected canStart(isWindow: boolean): boolean {
    return (this.results.size === 0 || isWindow) && this.tokens.isAnyCancelled === false;
  }

  /** Runs the newest value as `task`. */
  protected start(work: LatestWork<T, R>, task: Task<T, R>): void {
    const { value, index } = work.newest!;
    work.newest = undefined;
    work.running = task;
    if (this.settings.cancelsOnNewer === false) {
      setFinishing(task.context, new Finishing(this, work));
    }
    this.measure!();
    task.run(value, index);
  }

  isFinishing({ newest }: LatestWork<T, R>): boolean {
    return newest !== undefined;
  }

  abandon({ running }: LatestWork<T, R>): void {
    this.gauge?.countDropped();
    running?.cancel();
  }
}
