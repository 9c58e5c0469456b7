import type { Observable } from 'rxjs';
import { onAbortInContext } from '../cancellation/abort';
import { AdmissionStage } from '../kernel/admissionStage';
import { GraphNode, meetAnotherCopy } from '../kernel/cycles';
import { COMPLETED } from '../kernel/ending';
import { type Origin, originOf, resting } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check } from '../util/arguments';
import { ChannelCore, coreOf } from './core';
import type { SendChannel } from './interfaces';

/**
 * Sends each value to a channel, and waits when the channel is full.
 *
 * This is `send` as an operator. It sends one value at a time, and never closes the
 * channel. The channel must come from `new Channel` or `channelOver`.
 *
 * **Emits** each value once the channel has accepted it.
 *
 * **Holds** its source while a value waits to be sent, or while the consumer is busy.
 *
 * **Completes** after the source has, once every value is sent. If the channel closes first, it unsubscribes from the
 * source, and completes when the send that was waiting is over. The values that it could not send go to the channel's
 * `onUndelivered`.
 *
 * **Errors.** A source error follows the values before it. The cause that a channel is closed with is not an error
 * here.
 *
 * **Cancellation.** Waiting values are withdrawn, and go to the channel's `onUndelivered`.
 *
 * @example
 * ```ts
 * import { Channel, flow, sendTo } from 'rxjs-sluice';
 *
 * const channel = new Channel<string>({ capacity: 1 });
 * flow(['a', 'b']).pipe(sendTo(channel)).subscribe((letter) => console.log('sent', letter));
 * console.log('making room');
 * channel.tryReceive();
 * // Output:
 * // sent a
 * // making room
 * // sent b
 * ```
 *
 * @see {@link toChannel}
 */
export function sendTo<T>(channel: SendChannel<T>): <V extends T>(source: Observable<V>) => Observable<V> {
  const core = coreOf<T>(channel);
  check('sendTo', 'channel', channel, { allowed: 'a Channel', test: () => core !== undefined });
  return sending(core, originOf('sendTo'));
}

export function sending<T>(
  core: ChannelCore<T>,
  origin: Origin,
): <V extends T>(source: Observable<V>) => Observable<V> {
  const send = operator<T, T>((source, subscriber) => {
    const channel = nodeOfChannel(core);
    const stage = new AdmissionStage<T>(origin, subscriber, {
      watched: channel.watched,
      channel,
      admit: (value, pass, skip) => core.offer(value, pass, skip),
      onUndelivered: core.onUndelivered,
    });
    if (channel.watched.gauge) {
      stage.gauge?.feeds(channel.watched.gauge);
    }
    stage.input.add(onAbortInContext(core.signal, () => stage.onEnd(COMPLETED)));
    stage.connect(source);
  });
  return send as <V extends T>(source: Observable<V>) => Observable<V>;
}

/** A channel from another copy of the library is not in our graph of holds, so a new node stands in for it. */
function nodeOfChannel<T>(core: ChannelCore<T>): GraphNode {
  const { feeders } = core;
  if (core instanceof ChannelCore) {
    return core.node;
  }
  meetAnotherCopy();
  return new GraphNode(resting({ name: 'Channel' }), feeders);
}
