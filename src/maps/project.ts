import { EMPTY, from, Observable, type ObservableInput } from 'rxjs';
import { LazySignal } from '../cancellation/lazySignal';
import type { Origin } from '../kernel/monitor';
import { closeCursor } from '../sources/closeInput';
import { type Cursor, type FlowInput, isFlowInput, openCursor } from '../sources/cursor';
import { FlowStage } from '../sources/flowStage';
import type { TaskContext } from '../task/task';
import { check, isObject, isThenable, type Rule } from '../util/arguments';
import { memberOf } from '../util/examine';
import { asObservable } from '../util/foreign';
import { RESULTS_BEFORE_HOLD } from './results';

/**
 * The function that a map calls for each value.
 *
 * It returns a promise, an Observable, or anything else that `from` takes. As with `from`, an array or a string is
 * emitted item by item. So for a plain value, return `[value]`. A generator or a stream is read as `flow` reads it:
 * it can be held, and it is closed on cancellation.
 *
 * `index` counts the map's values from 0.
 *
 * @example
 * ```ts
 * import type { Project } from 'rxjs-sluice';
 *
 * const download: Project<string, Promise<Response>> = (url, index, { signal }) => fetch(url, { signal });
 * ```
 */
export type Project<T, O extends ObservableInput<unknown>> = (value: T, index: number, task: TaskContext) => O;

const SEQUENCE: Rule = {
  allowed: 'a promise, an Observable, an iterable or a stream',
  test: (result) => isFlowInput(result) || (isObject(result) && typeof memberOf(result, 'length') === 'number'),
  hint: () => 'To emit a plain value, make the function async',
};

/** Makes a project's result into something that a task can run. A promise stays one, so that it can be waited for. */
export function toWork<R>(
  result: ObservableInput<R>,
  origin: Origin,
  task: TaskContext,
  what = 'what project returns',
): Observable<R> | PromiseLike<R> {
  if (isThenable(result)) {
    return result;
  }
  const observable = asObservable<R>(result);
  if (observable) {
    return observable;
  }
  check(origin.name, what, result, SEQUENCE);
  if (!isFlowInput(result) || isInMemory(result)) {
    return from(result);
  }
  // A stream is open already, so it has to be closed even if the task is cancelled before it has read anything.
  const cursor = openCursor(result);
  if (LazySignal.hasAborted(task)) {
    closeCursor(cursor, { sinkMayWait: false, reasons: [] });
    return EMPTY;
  }
  return pullFrom(cursor, origin);
}

/** Whether all of the input's values exist already, so that holding it would save no memory. */
function isInMemory(input: FlowInput<unknown>): boolean {
  return 'length' in Object(input) || input instanceof Set || input instanceof Map;
}

/** All the iterables of one map share an origin, so that its line is looked up only once. */
const iterableOrigins = /* @__PURE__ */ new WeakMap<Origin, Origin>();

/**
 * Reads a task's generator or stream as `flow` would. The user did not ask for a flow, though, and a generator that
 * yields a few actions to a bus must not be held by that bus's readers. So other pipelines may hold it only after its
 * first few values.
 */
function pullFrom<R>(cursor: Cursor, mapOrigin: Origin): Observable<R> {
  const origin = iterableOrigins.get(mapOrigin) ?? { name: "a task's iterable", trace: mapOrigin.trace };
  iterableOrigins.set(mapOrigin, origin);
  return new Observable((subscriber) => new FlowStage(origin, subscriber, cursor, RESULTS_BEFORE_HOLD).start());
}
