import type { Observable } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { ChannelCore } from '../channel/core';
import { iterate } from '../channel/iterator';
import { bufferPolicy } from '../channel/options';
import { check, OBSERVABLE } from '../internal/arguments';

/**
 * Reads an Observable with `for await`, holding it while the loop's body runs. Each loop is a subscription of its
 * own, made at its first `next()`. The values of a source that cannot be held are queued.
 *
 * **Errors.** A source error is thrown after the values before it.
 *
 * **Cancellation.** `break`, a throw or `return()` unsubscribes at once, and ends a pending `next()`.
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
export function toAsyncIterable<T>(source: Observable<T>): AsyncIterable<T> {
  check('toAsyncIterable', 'source', source, OBSERVABLE);
  return {
    [Symbol.asyncIterator]: (): AsyncIterableIterator<T> => {
      const core = new ChannelCore(bufferPolicy<T>('toAsyncIterable', {}, Infinity));
      const iterator = iterate(core);
      const inlet = new Inlet();
      let subscribed = false;

      const onValue = (value: T): void => {
        core.trySend(value);
        if (!core.receivers.head) {
          inlet.hold();
        }
      };

      return {
        ...iterator,
        next: () => {
          const result = iterator.next();
          if (!subscribed) {
            subscribed = true;
            detached(() => inlet.connect(source, onValue, (ending) => core.close(ending)));
          } else if (core.receivers.head) {
            inlet.release();
          }
          return result;
        },
        return: (value) => {
          inlet.close();
          return iterator.return(value);
        },
      };
    },
  };
}
