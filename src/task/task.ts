import type { Observable } from 'rxjs';
import { LazySignal } from '../cancellation/lazySignal';
import { callStack, runWith } from '../kernel/callStack';
import { runHook, sourceSlot } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { Link } from '../kernel/link';
import { asTaskOf, monitor, type Watched } from '../kernel/monitor';
import { isPromise, isThenable } from '../util/arguments';
import { asObservable } from '../util/foreign';
import { endUnlessPostponed } from './postponedEnd';

/**
 * The third argument of a `project` or an `action`.
 *
 * @example
 * ```ts
 * import type { TaskContext } from 'rxjs-sluice';
 *
 * const download = (url: string, index: number, { signal }: TaskContext) => fetch(url, { signal });
 * ```
 */
export abstract class TaskContext {
  /**
   * This task's own signal. It aborts if the task is cancelled, never after it has finished. It is a getter, so
   * `{ ...task }` does not copy it.
   */
  abstract get signal(): AbortSignal;
}

/** The owner of some tasks, which supplies their work and hears how they end. */
export interface TaskRunner<T, R, K = Task<T, R>> {
  /** The stage or call that `watchStalls` names for these tasks. */
  readonly owner?: Watched;
  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> | R;
  onResult?(result: R, task: K): void;
  /**
   * Called exactly once, when the work is really over: after an Observable's teardown, or when a promise has settled.
   * Only a failure is told before the teardown, so that the runner can note it first and then `cancel` the task.
   * A task that was cancelled reports no more results, and ends as completed whatever its work did.
   */
  onTaskEnd(ending: Ending, task: K): void;
}

/** One run of a user's callback, and of the promise or Observable that it returns. */
export class Task<T, R> {
  /** Its subscription, if its work is an Observable. */
  link: Link<R> | undefined = undefined;
  isCancelled = false;
  readonly context = new LazySignal();
  private hasSettled = false;
  private readonly runner: TaskRunner<T, R, unknown>;

  constructor(runner: TaskRunner<T, R, unknown>) {
    this.runner = runner;
  }

  /** Whether the task has succeeded, failed or been cancelled. This is already true while its teardown runs. */
  private get isSettled(): boolean {
    return this.hasSettled === true || this.isCancelled || this.link?.hasEnded === true;
  }

  run(value: T, index: number): void {
    const slot = sourceSlot();
    const previous = slot.current;
    slot.current = undefined;
    try {
      if (monitor === undefined) {
        this.begin(value, index);
      } else {
        this.beginWatched(value, index);
      }
    } catch (error) {
      this.fail(error);
    } finally {
      slot.current = previous;
    }
  }

  /** For a task that has settled, this only runs a teardown that is still due. */
  cancel(reason?: unknown): void {
    if (this.isSettled) {
      this.link?.unsubscribe();
      return;
    }
    this.isCancelled = true;
    runWith('cancellationReason', reason ?? callStack().cancellationReason, () => {
      runHook(() => this.context.abort(reason));
      this.link?.unsubscribe();
    });
    if (this.link) {
      endUnlessPostponed(this.context, () => this.end(COMPLETED));
    }
  }

  emit(result: R): void {
    if (!this.isCancelled) {
      this.runner.onResult?.(result, this);
    }
  }

  end(ending: Ending): void {
    if (monitor !== undefined && this.runner.owner) {
      monitor.moved(this.runner.owner);
    }
    this.runner.onTaskEnd(ending, this);
  }

  private beginWatched(value: T, index: number): void {
    const { owner } = this.runner;
    const begin = (): void => this.begin(value, index);
    const { gauges, followsCalls } = monitor!;
    const measured = gauges ? (): void => gauges.startTask(owner?.gauge, begin) : begin;
    asTaskOf(followsCalls ? owner : undefined, measured);
  }

  private begin(value: T, index: number): void {
    const work = this.runner.work(value, index, this.context);
    if (isPromise(work)) {
      this.await(work as Promise<R>);
      return;
    }
    const inner = asObservable<R>(work);
    if (inner) {
      this.follow(inner);
    } else if (isThenable(work)) {
      this.await(Promise.resolve(work));
    } else {
      this.succeed(work as R);
    }
  }

  private await(work: Promise<R>): void {
    // Two bound methods take less time to make than two closures and their context.
    work.then(this.succeed.bind(this), this.fail.bind(this));
  }

  private follow(inner: Observable<R>): void {
    if (this.isCancelled) {
      this.end(COMPLETED);
      return;
    }
    this.link = new TaskLink(this);
    this.link.owner = this.runner.owner;
    this.link.connect(inner);
  }

  private succeed(result: R): void {
    this.hasSettled = true;
    this.emit(result);
    this.end(COMPLETED);
  }

  private fail(error: unknown): void {
    this.hasSettled = true;
    this.end(this.isCancelled ? COMPLETED : failure(error));
  }
}

class TaskLink<R> extends Link<R> {
  readonly #task: Task<never, R>;

  constructor(task: Task<never, R>) {
    super();
    this.#task = task;
  }

  protected onValue(result: R): void {
    this.#task.emit(result);
  }

  /**
   * An inner that listens to the task's signal may end before it is unsubscribed. In that case `cancel` reports the
   * end.
   */
  protected onEnd(ending: Ending): void {
    if (!ending.failed) {
      this.unsubscribe();
    }
    if (!this.#task.isCancelled) {
      this.#task.end(ending);
    }
  }
}
