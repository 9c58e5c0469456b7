import { NEVER, type Observable, type TeardownLogic } from 'rxjs';
import { runHook } from '../backpressure/currentSource';
import { originOf } from '../backpressure/stage';
import { bufferPolicy, type ChannelOptions } from '../channel/options';
import { onAbort } from '../internal/abort';
import { check, FUNCTION, hasMethod, type Rule } from '../internal/arguments';
import { isThenable } from '../task/task';
import { fromProducers, type ProducerScope } from './producers';

const TEARDOWN: Rule = {
  allowed: 'a function, a Subscription or nothing',
  test: (value: unknown) => !value || typeof value === 'function' || hasMethod(value, 'unsubscribe'),
};

function runTeardown(teardown: TeardownLogic): void {
  if (typeof teardown === 'function') {
    teardown();
  } else if (teardown) {
    teardown.unsubscribe();
  }
}

/**
 * A holdable Observable over a callback API, through a channel that is unbounded by default.
 *
 * The block runs for each subscription. It registers callbacks and returns their teardown: a function, a
 * Subscription or nothing, or a promise of one. The flow stays open until `close` or unsubscription.
 *
 * **Errors.** `close(cause)`, or a block that throws, fails the stream after the values already sent. A teardown that
 * throws is reported as unhandled.
 *
 * **Cancellation.** The teardown runs exactly once, as soon as nothing more can be sent, or when an async block
 * returns it, if that is later. Buffered values go to `onUndelivered`.
 *
 * @example
 * ```ts
 * import { take } from 'rxjs';
 * import { callbackFlow } from 'rxjs-sluice';
 *
 * const ticks = callbackFlow<string>(({ trySend }) => {
 *   const timer = setInterval(() => trySend('tick'), 10);
 *   return () => clearInterval(timer);
 * });
 * ticks.pipe(take(2)).subscribe(console.log);
 * // Output:
 * // tick
 * // tick
 * ```
 */
export function callbackFlow<T>(
  block: (scope: ProducerScope<T>) => TeardownLogic | PromiseLike<TeardownLogic>,
  options: ChannelOptions<T> = {},
): Observable<T> {
  check('callbackFlow', 'block', block, FUNCTION);
  return fromProducers(originOf('callbackFlow'), bufferPolicy('callbackFlow', options, Infinity), (scope) => {
    const keep = (teardown: TeardownLogic): void => {
      check('callbackFlow', 'teardown', teardown, TEARDOWN);
      onAbort(scope.signal, () => runHook(() => runTeardown(teardown)));
    };
    // Keeps the flow open after the block has returned.
    scope.launch(() => NEVER);
    const result = block(scope);
    return isThenable(result) ? result.then(keep) : keep(result);
  });
}
