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
export interface TaskRunner<T, R, K = Task<T, R>> {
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
export class Task<T, R> {
  /** Its subscription, if its work is an Observable. */
  link: Link | undefined;
  readonly #runner: TaskRunner<T, R, unknown>;
  readonly #context = new LazySignal();
  #hasOutcome = false;
  #isCancelled = false;

  constructor(runner: TaskRunner<T, R, unknown>) {
    this.#runner = runner;
  }

  /** Whether its outcome is known. That is so before its own teardown runs. */
  get settled(): boolean {
    return this.#hasOutcome || this.#isCancelled || this.link?.hasEnded === true;
  }

  run(value: T, index: number): void {
    const previousSource = swapSource();
    const previousEmployer = swapEmployer(this.#runner.stage ?? employer);
    try {
      const work = this.#runner.work(value, index, this.#context);
      const inner = asObservable<R>(work);
      if (inner) {
        this.#follow(inner);
      } else if (isThenable(work)) {
        this.#await(work);
      } else {
        this.#succeed(work as R);
      }
    } catch (error) {
      this.#fail(error);
    } finally {
      swapEmployer(previousEmployer);
      swapSource(previousSource);
    }
  }

  cancel(reason?: unknown): void {
    if (this.settled) {
      return;
    }
    this.#isCancelled = true;
    runHook(() => this.#context.abort(reason));
    if (this.link) {
      this.link.unsubscribe();
      this.#end(COMPLETED);
    }
  }

  #await(work: PromiseLike<R>): void {
    const promise = work instanceof Promise ? (work as Promise<R>) : Promise.resolve(work);
    promise.then(
      (result) => this.#succeed(result),
      (error: unknown) => this.#fail(error),
    );
  }

  #follow(inner: Observable<R>): void {
    if (this.#isCancelled) {
      this.#end(COMPLETED);
      return;
    }
    this.link = new Link();
    this.link.employer = this.#runner.stage;
    this.link.connect(
      inner,
      (result) => this.#emit(result),
      (ending) => {
        // An inner that listens to the signal may react to it before it is unsubscribed.
        if (!this.#isCancelled) {
          this.#end(ending);
        }
      },
    );
  }

  #succeed(result: R): void {
    this.#hasOutcome = true;
    this.#emit(result);
    this.#end(COMPLETED);
  }

  #fail(error: unknown): void {
    this.#hasOutcome = true;
    this.#end(this.#isCancelled ? COMPLETED : failure(error));
  }

  #emit(result: R): void {
    if (!this.#isCancelled) {
      this.#runner.next?.(result, this);
    }
  }

  #end(ending: Ending): void {
    const { stage } = this.#runner;
    if (stage) {
      monitor?.moved(stage);
    }
    this.#runner.end(ending, this);
  }
}
