import type { Observable } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { asyncIterator } from '../kernel/pendingReads';
import { check, OBSERVABLE } from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';
import { Reader } from './reader';

/**
 * Lets you read an Observable with `for await`, and makes the source wait while the loop's body runs.
 *
 * Each loop subscribes anew, at its first `next()`. The values of a source that cannot be held are queued.
 *
 * **Errors.** A source error is thrown after the values before it.
 *
 * **Cancellation.** `break`, a throw or `return()` unsubscribes at once, and ends a pending `next()`. If that stops a
 * `flow`, the loop ends after the flow's input has closed. A failure to close is thrown at the `break`. It does not
 * wait for a flow that is in the middle of a read.
 *
 * @example
 * ```ts
 * import { interval } from 'rxjs';
 * import { toAsyncIterable } from 'rxjs-sluice';
 *
 * for await (const tick of toAsyncIterable(interval(10))) {
 *   console.log(tick);
 *   if (tick === 1) break;
 * }
 * // Output:
 * // 0
 * // 1
 * ```
 */
export function toAsyncIterable<T>(source: Observable<T> | ForeignObservable<T>): AsyncIterable<T> {
  check('toAsyncIterable', 'source', source, OBSERVABLE);
  const origin = originOf('toAsyncIterable');
  return {
    [Symbol.asyncIterator]: () => {
      const reader = new Reader(asObservable(source), origin);
      return asyncIterator(
        () => reader.read(),
        () => reader.close(),
      );
    },
  };
}
