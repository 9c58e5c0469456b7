import { Observable } from 'rxjs';
import { originOf } from '../backpressure/stage';
import { check, type Rule } from '../internal/arguments';
import type { LazySignal } from '../internal/lazySignal';
import { type Cursor, type FlowInput, isFlowInput, openCursor } from './cursor';
import { Puller } from './puller';

const INPUT: Rule = { allowed: 'an Iterable, an AsyncIterable or a stream', test: isFlowInput };

/**
 * A holdable Observable over an Iterable, an AsyncIterable, a Node `Readable` or a web `ReadableStream`.
 *
 * It pulls one value at a time, and only while it is not held. A function is called for each subscription, so
 * `flow(async function* (signal) { … })` can be retried and repeated; a stream or a generator object is read once.
 *
 * **Errors.** An error from the input or the function fails the stream. One from closing the input is reported as
 * unhandled, unless it is an `AbortError`.
 *
 * **Cancellation.** Unsubscribing aborts the signal and closes the input at once (`return`, `destroy` or `cancel`),
 * also while a read is pending; that read's outcome is ignored. An async generator only hears `return` at a `yield`,
 * so pass the signal to whatever it awaits.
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
export function flow<T>(input: FlowInput<T> | ((signal: AbortSignal) => FlowInput<T>)): Observable<T> {
  if (typeof input !== 'function') {
    check('flow', 'input', input, INPUT);
  }
  const origin = originOf('flow');
  const open = (context: LazySignal): Cursor => {
    const opened = typeof input === 'function' ? input(context.signal) : input;
    check('flow', 'input', opened, INPUT);
    return openCursor(opened);
  };
  return new Observable((subscriber) => new Puller(origin, subscriber, open).start());
}
