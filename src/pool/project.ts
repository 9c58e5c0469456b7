import { from, isObservable, type Observable, type ObservableInput } from 'rxjs';
import { isFlowInput } from '../sources/cursor';
import { flow } from '../sources/flow';
import { isThenable, type TaskContext } from '../task/task';

/**
 * Turns a value into work: a promise, an Observable, or anything else that `from` takes. An iterable or a stream is
 * read through `flow`, so it can be held, and is closed on cancellation. `index` counts the source's values from 0.
 *
 * @example
 * ```ts
 * import type { Project } from 'rxjs-sluice';
 *
 * const download: Project<string, Promise<Response>> = (url, index, { signal }) => fetch(url, { signal });
 * ```
 */
export type Project<T, O extends ObservableInput<unknown>> = (value: T, index: number, task: TaskContext) => O;

/** Makes a project's result into something that a task can run. A promise stays one, so that it can be waited for. */
export function toWork<R>(result: ObservableInput<R>): Observable<R> | PromiseLike<R> {
  if (result instanceof Promise || isThenable(result) || isObservable(result)) {
    return result;
  }
  // An array-like is in memory already, so there is nothing to gain by holding it.
  return isFlowInput(result) && !('length' in Object(result)) ? flow(result as Iterable<R>) : from(result);
}
