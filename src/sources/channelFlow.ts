import type { Observable } from 'rxjs';
import { bufferPolicy, type ChannelOptions } from '../channel/options';
import { originOf } from '../kernel/monitor';
import { check, FUNCTION } from '../util/arguments';
import { type ChannelFlowScope, fromProducers } from './producers';

/**
 * Makes one Observable from several producers that run side by side and wait for a slow consumer.
 *
 * Your function, `block`, runs for each subscription. It can send values itself, and `launch` more producers. They all
 * send into one channel, whose default capacity is 64. The flow completes when they have all ended, or when one of them
 * calls `close`.
 *
 * **Errors.** The first failure cancels the other producers. It is delivered after the values already sent. A failure
 * after `close()` has no stream to fail. It is reported as unhandled, unless the closing caused it.
 *
 * **Cancellation.** Unsubscribing aborts `signal`, and rejects the sends that wait. What the producers throw then is
 * ignored. Buffered values go to `onUndelivered`.
 *
 * @example
 * ```ts
 * import { channelFlow } from 'rxjs-sluice';
 *
 * const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, ms));
 *
 * channelFlow<string>(({ send, launch }) => {
 *   launch(() => sleep(20).then(() => send('slow')));
 *   launch(() => send('fast'));
 * }).subscribe(console.log);
 * // Output:
 * // fast
 * // slow
 * ```
 */
export function channelFlow<T>(
  block: (scope: ChannelFlowScope<T>) => unknown,
  options: ChannelOptions<T> = {},
): Observable<T> {
  check('channelFlow', 'block', block, FUNCTION);
  return fromProducers(originOf('channelFlow'), bufferPolicy('channelFlow', options, 64), block);
}
