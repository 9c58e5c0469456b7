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
export class Task extends LazySignal implements TaskContext {
  #finished = false;
  #unsubscribe: (() => void) | undefined;

  /**
   * `onEnd` is called exactly once, when the work is really over: after an Observable's teardown, or when a promise
   * has settled. A task that was cancelled reports no more values, and ends as completed whatever its work did.
   */
  run<R>(
    work: () => Observable<R> | PromiseLike<R> | R,
    onValue: (value: R) => void,
    onEnd: (ending: Ending) => void,
  ): void {
    const succeed = (value: R): void => {
      this.#finished = true;
      if (!this.aborted) {
        onValue(value);
      }
      onEnd(COMPLETED);
    };
    const fail = (error: unknown): void => {
      this.#finished = true;
      onEnd(this.aborted ? COMPLETED : failure(error));
    };
    const previous = swapSource(undefined);
    try {
      const result = work();
      if (isObservable(result)) {
        this.#follow(result, onValue, onEnd);
      } else if (isThenable(result)) {
        Promise.resolve(result).then(succeed, fail);
      } else {
        succeed(result);
      }
    } catch (error) {
      fail(error);
    }
    swapSource(previous);
  }

  cancel(reason?: unknown): void {
    if (!this.#finished) {
      this.#finished = true;
      runHook(() => this.abort(reason));
      this.#unsubscribe?.();
    }
  }

  #follow<R>(inner: Observable<R>, onValue: (value: R) => void, onEnd: (ending: Ending) => void): void {
    const inlet = new Inlet();
    const end = (ending: Ending): void => {
      this.#finished = true;
      inlet.close();
      onEnd(ending);
    };
    this.#unsubscribe = () => end(COMPLETED);
    if (this.aborted) {
      end(COMPLETED);
    }
    // An inner that listens to the signal may react to it before it is unsubscribed.
    inlet.listen(
      inner,
      (value) => this.aborted || onValue(value),
      (ending) => this.aborted || end(ending),
    );
  }
}
