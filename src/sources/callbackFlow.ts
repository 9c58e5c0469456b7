import { NEVER, type Observable, type TeardownLogic } from 'rxjs';
import { onAbort, onAbortInContext } from '../cancellation/abort';
import { bufferPolicy, type ChannelOptions } from '../channel/options';
import { callStack } from '../kernel/callStack';
import { originOf } from '../kernel/monitor';
import { check, FUNCTION, hasMethod, isThenable, type Rule } from '../util/arguments';
import { closeInput } from './closeInput';
import { fromProducers, type ProducerScope } from './producers';

const TEARDOWN: Rule = {
  allowed: 'a function, a Subscription or nothing',
  test: (value: unknown) => !value || typeof value === 'function' || hasMethod(value, 'unsubscribe'),
};

function runTeardown(teardown: TeardownLogic): unknown {
  return typeof teardown === 'function' ? teardown() : teardown && teardown.unsubscribe();
}

/**
 * Turns a callback API into an Observable that can be held.
 *
 * Your function, `block`, runs for each subscription. It registers your callbacks, and returns their teardown. That is
 * a function, a Subscription or nothing, or a promise of one of those. The flow stays open until you call `close`, or
 * until it is unsubscribed.
 *
 * Values wait in a channel while the flow is held. A callback cannot wait, so that channel is unbounded by default.
 * If `overflow` drops values, its default capacity is 64.
 *
 * So by default `await send(value)` never waits, and a loop of sends reads its whole input. To make it wait, set
 * `capacity`, or use `channelFlow`.
 *
 * **Errors.** `close(cause)` fails the stream after the values already sent. So does a block that throws. A teardown
 * that throws or rejects is reported as unhandled.
 *
 * **Cancellation.** The teardown runs exactly once, as soon as nothing more can be sent. If an async block returns it
 * later, it runs then. Buffered values go to `onUndelivered`.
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
  const { overflow } = bufferPolicy('callbackFlow', options, Infinity);
  const policy = bufferPolicy('callbackFlow', options, overflow === 'suspend' ? Infinity : 64);
  return fromProducers(originOf('callbackFlow'), policy, (scope) => {
    const { signal } = scope;
    const reasons: unknown[] = [];
    onAbort(signal, () => reasons.push(signal.reason, callStack().cancellationReason));
    const keep = (teardown: TeardownLogic): void => {
      check('callbackFlow', 'teardown', teardown, TEARDOWN);
      onAbortInContext(signal, () => closeInput(() => runTeardown(teardown), { sinkMayWait: false, reasons }));
    };
    // A producer that never ends keeps the flow open after the block has returned.
    scope.launch(() => NEVER);
    const result = block(scope);
    return isThenable(result) ? result.then(keep) : keep(result);
  });
}
