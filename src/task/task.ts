import { isObservable, type Observable } from 'rxjs';
import { runHook, swapSource } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { hasMethod } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { LazySignal } from '../internal/lazySignal';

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
export interface TaskContext {
  /** This task's own signal, made when first read. It aborts if the task is cancelled, never after it has finished. */
  readonly signal: AbortSignal;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return hasMethod(value, 'then');
}

/** One run of a user's callback, and of the promise or Observable that it returns. */
export interface Task {
  /** What the callback is given. */
  readonly context: LazySignal;
  /** Set from the moment its outcome is known. */
  settled?: boolean;
  cancelled?: boolean;
  unsubscribe?: () => void;
}

/** What a stage does with its tasks. It makes one of these, so that each task needs fewer closures of its own. */
export interface TaskRunner<T, R, K extends Task = Task> {
  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> | R;
  next?(result: R, task: K): void;
  /**
   * Called exactly once, when the work is really over: after an Observable's teardown, or when a promise has settled.
   * A task that was cancelled reports no more results, and ends as completed whatever its work did.
   */
  end(ending: Ending, task: K): void;
}

export function createTask(): Task {
  return { context: new LazySignal() };
}

export function runTask<T, R, K extends Task>(task: K, runner: TaskRunner<T, R, K>, value?: T, index = 0): void {
  const succeed = (result: R): void => {
    task.settled = true;
    emit(task, runner, result);
    runner.end(COMPLETED, task);
  };
  const fail = (error: unknown): void => {
    task.settled = true;
    runner.end(task.cancelled ? COMPLETED : failure(error), task);
  };
  const previous = swapSource();
  try {
    const work = runner.work(value as T, index, task.context);
    if (work instanceof Promise) {
      work.then(succeed, fail);
    } else if (isObservable(work)) {
      follow(task, runner, work);
    } else if (isThenable(work)) {
      Promise.resolve(work).then(succeed, fail);
    } else {
      succeed(work);
    }
  } catch (error) {
    fail(error);
  }
  swapSource(previous);
}

export function cancelTask(task: Task | undefined, reason?: unknown): void {
  if (task && !task.settled) {
    task.settled = task.cancelled = true;
    runHook(() => task.context.abort(reason));
    task.unsubscribe?.();
  }
}

function emit<R, K extends Task>(task: K, runner: TaskRunner<never, R, K>, result: R): void {
  if (!task.cancelled) {
    runner.next?.(result, task);
  }
}

function follow<R, K extends Task>(task: K, runner: TaskRunner<never, R, K>, inner: Observable<R>): void {
  const inlet = new Inlet();
  const end = (ending = COMPLETED): void => {
    inlet.close();
    runner.end(ending, task);
  };
  // First in the scope, so the task counts as settled when its own teardown runs.
  inlet.scope.add(() => (task.settled = true));
  task.unsubscribe = end;
  if (task.cancelled) {
    end();
  }
  // An inner that listens to the signal may react to it before it is unsubscribed.
  inlet.connect(
    inner,
    (result) => emit(task, runner, result),
    (ending) => task.cancelled || end(ending),
  );
}
