import type { Observable } from 'rxjs';
import { meetAnotherCopy } from '../backpressure/feedback';
import { Relay } from '../backpressure/relay';
import { type Origin, originOf, restingStage, type Stage, stageOf } from '../backpressure/stage';
import { type ChannelCore, coreOf } from '../channel/core';
import type { SendChannel } from '../channel/halves';
import { onAbort } from '../task/abort';
import { check } from '../internal/arguments';
import { COMPLETED } from '../internal/ending';
import { operator } from '../internal/groups';

/**
 * Sends each value to a channel and emits it once it is accepted, holding the source meanwhile. This is `send` as an
 * Observable, so it works in marble tests. The channel must come from `new Channel` or `channelOver`.
 *
 * It sends one value at a time, and never closes the channel. When the channel closes, it unsubscribes from the
 * source, and completes once a send that was waiting is over. Values that it could not send go to the channel's
 * `onUndelivered`.
 *
 * **Errors.** A source error follows the values before it. The cause that a channel is closed with is not an error here.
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
  const origin = originOf('sendTo');
  return (source) => sending(source, core, origin);
}

/** A channel of another copy of the library has no stage that we can use, so one stands in for it. */
function stageOfChannel<T>(core: ChannelCore<T>): Stage {
  let stage = stageOf(core);
  if (!stage) {
    meetAnotherCopy();
    stage = restingStage({ name: 'Channel' });
    stage.feeders = core.feeders;
  }
  return stage;
}

export function sending<T, V extends T>(source: Observable<V>, core: ChannelCore<T>, origin: Origin): Observable<V> {
  return operator<V, V>((_, subscriber) => {
    const { intake } = new Relay<V>(origin, subscriber, {
      stage: stageOfChannel(core),
      isFed: true,
      onUndelivered: core.onUndelivered,
      admit: (value, pass, skip) => core.offer(value, pass, skip),
    });
    intake.add(onAbort(core.signal, () => intake.finish(COMPLETED)));
    intake.open(source);
  })(source);
}
