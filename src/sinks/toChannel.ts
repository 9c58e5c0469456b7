import type { Observable } from 'rxjs';
import { Channel } from '../channel/channel';
import { coreOf } from '../channel/core';
import type { ReceiveChannel } from '../channel/interfaces';
import { bufferPolicy, type ChannelOptions } from '../channel/options';
import { sending } from '../channel/sendTo';
import { failure } from '../kernel/ending';
import { originOf } from '../kernel/monitor';
import { check, OBSERVABLE } from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';

/**
 * Sends the values of an Observable to a new channel, from which you can `receive` them.
 *
 * It subscribes at once. The channel's default capacity is 64. The source is held while a value waits for room. When
 * the source ends, the channel is closed.
 *
 * **Errors.** A source error becomes the channel's cause, which receivers get after the values before it.
 *
 * **Cancellation.** Cancelling the channel unsubscribes from the source.
 *
 * @example
 * ```ts
 * import { interval } from 'rxjs';
 * import { toChannel } from 'rxjs-sluice';
 *
 * const ticks = toChannel(interval(10));
 * console.log(await ticks.receive(), await ticks.receive());
 * ticks.cancel();
 * // Output:
 * // 0 1
 * ```
 *
 * @see {@link sendTo}
 */
export function toChannel<T>(
  source: Observable<T> | ForeignObservable<T>,
  options: ChannelOptions<T> = {},
): ReceiveChannel<T> {
  check('toChannel', 'source', source, OBSERVABLE);
  const channel = new Channel(bufferPolicy('toChannel', options, 64));
  const origin = originOf('toChannel');
  sending(
    coreOf<T>(channel),
    origin,
  )(asObservable(source)).subscribe({
    // Not `channel.close(error)`, which would take an `undefined` error for completion.
    error: (error: unknown) => coreOf(channel).close(failure(error)),
    complete: () => channel.close(),
  });
  return channel;
}
