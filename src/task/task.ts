import type { Observable } from 'rxjs';
import { runHook, swapSource } from '../backpressure/currentSource';
import { Link } from '../backpressure/link';
import { employer, monitor, type Stage, swapEmployer } from '../backpressure/stage';
import { isThenable } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { asObservable } from '../internal/foreign';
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
export abstract class TaskContext {
  /**
   * This task's own signal. It aborts if the task is cancelled, never after it has finished. It is made when first
   * read, by a getter, so destructuring gives it and a spread does not.
   */
  abstract get signal(): AbortSignal;
}

/** What a stage does with its tasks. It makes one of these, so that each task needs fewer closures of its own. */
export interface TaskRunner<T, R, K extends Task = Task> {
  readonly stage?: Stage;
  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> | R;
  next?(result: R, task: K): void;
  /**
   * Called exactly once, when the work is really over: after an Observable's teardown, or when a promise has settled.
   * A task that was cancelled reports no more results, and ends as completed whatever its work did.
   */
  end(ending: Ending, task: K): void;
}

/** One run of a user's callback, and of the promise or Observable that it returns. */
export class Task {
  /** Set from the moment its outcome is known. */
  settled = false;
  /** Its subscription, if its work is an Observable. */
  link: Link | undefined;
  readonly #context = new LazySignal();
  #cancelled = false;
  #unsubscribe: (() => void) | undefined;

  run<T, R>(runner: TaskRunner<T, R, this>, value: T, index: number): void {
    const succeed = (result: R): void => {
      this.settled = true;
      this.#emit(runner, result);
      this.#end(runner, COMPLETED);
    };
    const fail = (error: unknown): void => {
      this.settled = true;
      this.#end(runner, this.#cancelled ? COMPLETED : failure(error));
    };
    const previousSource = swapSource();
    const previousEmployer = swapEmployer(runner.stage ?? employer);
    try {
      const work = runner.work(value, index, this.#context);
      const inner = asObservable<R>(work);
      if (inner) {
        this.#follow(runner, inner);
      } else if (isThenable(work)) {
        Promise.resolve(work).then(succeed, fail);
      } else {
        succeed(work as R);
      }
    } catch (error) {
      fail(error);
    } finally {
      swapEmployer(previousEmployer);
      swapSource(previousSource);
    }
  }

  cancel(reason?: unknown): void {
    if (!this.settled) {
      this.settled = true;
      this.#cancelled = true;
      runHook(() => this.#context.abort(reason));
      this.#unsubscribe?.();
    }
  }

  #emit<R>(runner: TaskRunner<never, R, this>, result: R): void {
    if (!this.#cancelled) {
      runner.next?.(result, this);
    }
  }

  #end<R>(runner: TaskRunner<never, R, this>, ending: Ending): void {
    if (runner.stage) {
      monitor?.moved(runner.stage);
    }
    runner.end(ending, this);
  }

  #follow<R>(runner: TaskRunner<never, R, this>, inner: Observable<R>): void {
    const link = new Link();
    link.employer = runner.stage;
    this.link = link;
    const end = (ending = COMPLETED): void => {
      link.unsubscribe();
      this.#end(runner, ending);
    };
    // Added first, so the task counts as settled when its own teardown runs.
    link.add(() => {
      this.settled = true;
    });
    this.#unsubscribe = end;
    if (this.#cancelled) {
      end();
    }
    link.connect(
      inner,
      (result) => this.#emit(runner, result),
      (ending) => {
        // An inner that listens to the signal may react to it before it is unsubscribed.
        if (!this.#cancelled) {
          end(ending);
        }
      },
    );
  }
}
