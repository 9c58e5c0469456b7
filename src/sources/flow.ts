import { Observable } from 'rxjs';
import { originOf } from '../backpressure/monitor';
import { check, isThenable, type Rule } from '../internal/arguments';
import { asObservable } from '../internal/foreign';
import type { LazySignal } from '../internal/lazySignal';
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
 * A holdable Observable over an Iterable, an AsyncIterable, a Node `Readable` or a web `ReadableStream`.
 *
 * It pulls one value at a time, and only while it is not held. A function is called for each subscription, so
 * `flow(async function* (signal) { … })` can be retried and repeated; a stream or a generator object is read once. The
 * function may return a promise of the input. The promises in a plain iterable are emitted, not awaited. The end of
 * reading a Duplex leaves its writable side open.
 *
 * **Errors.** An error from the input or the function fails the stream. One from closing the input goes to the sink
 * that stopped it, if no read was pending. Otherwise it is reported as unhandled, unless the cancellation caused it.
 *
 * **Cancellation.** Unsubscribing aborts the signal and closes the input at once (`return`, `destroy` or `cancel`), or
 * when it arrives. The outcome of a pending read is ignored. A server's request is closed without its response. An
 * async generator only hears `return` at a `yield`, so pass the signal to whatever it awaits.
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
    // A database's query can be both, and is then read as it is.
    const isPromised = !isFlowInput(opened) && isThenable(opened);
    return isPromised ? laterCursor(Promise.resolve(opened).then(openChecked)) : openChecked(opened);
  };
  return new Observable((subscriber) => new FlowStage(origin, subscriber, open).start());
}
