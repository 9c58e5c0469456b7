import { Observable } from 'rxjs';
import type { LazySignal } from '../cancellation/lazySignal';
import { originOf } from '../kernel/monitor';
import { check, isThenable, type Rule } from '../util/arguments';
import { asObservable } from '../util/foreign';
import { type Cursor, type FlowInput, isFlowInput, laterCursor, openCursor } from './cursor';
import { FlowStage } from './flowStage';

const INPUT: Rule = { allowed: 'an Iterable, an AsyncIterable or a stream', test: isFlowInput, hint };

function hint(input: unknown): string | undefined {
  if (isThenable(input)) {
    return 'Pass a function that returns the promise';
  }
  return asObservable(input) ? 'An Observable cannot be pulled: pipe it as it is' : undefined;
}

function openChecked(input: unknown): Cursor {
  check('flow', 'input', input, INPUT);
  return openCursor(input as FlowInput<unknown>);
}

/**
 * Reads an array, a generator or a stream, no faster than its consumer can take the values.
 *
 * It takes an Iterable, an AsyncIterable, a Node `Readable` or a web `ReadableStream`. It reads one value at a time,
 * and only while it is not held. Promises in a plain iterable are emitted as they are, and not awaited.
 *
 * A stream or a generator object can be read only once. To retry or repeat, pass a function, as in
 * `flow(async function* (signal) { … })`. That is called for each subscription, and may return a promise of the input.
 *
 * An endless generator that waits for no timer or I/O blocks the event loop, even if it is async. A timer that should
 * abort it then never fires. Put `timeSliced()` after the flow.
 *
 * It reads an async input at the pace of `from`. A web stream can be a few microtasks faster, since a reader reads it.
 *
 * When a Duplex has been read to its end, its writable side stays open.
 *
 * **Errors.** An error from the input or the function fails the stream. Closing the input can fail too, as when a
 * generator's `finally` block throws. For that error, see
 * [Sinks wait for cleanup](../cancellation.md#sinks-wait-for-cleanup).
 *
 * **Cancellation.** Unsubscribing aborts the signal, and closes the input with `return`, `destroy` or `cancel`. An
 * input that is still to arrive is closed when it does. The result of a pending read is ignored. An async generator
 * only hears `return` at a `yield`, so pass the signal to whatever it awaits. If you stop reading an HTTP request, you
 * can still send the response.
 *
 * A MongoDB change stream waits inside such a generator, and so stays open until its next change. `flow` does not call
 * `Symbol.asyncDispose`, since you may still need the input. Close it yourself, in the function that you pass:
 * `signal.addEventListener('abort', () => changes.close())`.
 *
 * @example
 * ```ts
 * import { take } from 'rxjs';
 * import { flow } from 'rxjs-sluice';
 *
 * const pages = flow(function* () {
 *   try {
 *     for (let page = 1; ; page++) yield page;
 *   } finally {
 *     console.log('closed');
 *   }
 * });
 * pages.pipe(take(2)).subscribe(console.log);
 * // Output:
 * // 1
 * // 2
 * // closed
 * ```
 */
export function flow<T>(
  input: FlowInput<T> | ((signal: AbortSignal) => FlowInput<T> | PromiseLike<FlowInput<T>>),
): Observable<T> {
  if (typeof input !== 'function') {
    check('flow', 'input', input, INPUT);
  }
  const origin = originOf('flow');
  const open = (context: LazySignal): Cursor => {
    const opened = typeof input === 'function' ? input(context.signal) : input;
    // A database's query object can be both a thenable and an iterable. It is then iterated, and not awaited.
    const isPromised = !isFlowInput(opened) && isThenable(opened);
    return isPromised ? laterCursor(Promise.resolve(opened).then(openChecked)) : openChecked(opened);
  };
  return new Observable((subscriber) => new FlowStage(origin, subscriber, open).start());
}
