import { noop, Observable } from 'rxjs';
import { Gate } from '../backpressure/gate';
import { Inlet } from '../backpressure/inlet';
import { coreOf } from '../channel/core';
import type { SendChannel } from '../channel/halves';
import { check } from '../internal/arguments';
import { buffered } from './buffered';
import { takeUntilCancelled } from './takeUntilCancelled';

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

  return <V extends T>(source: Observable<V>) =>
    new Observable<V>((subscriber) => {
      const { feeders, onUndelivered, signal } = core;
      const resume = (): void => {
        if (gate.open) {
          inlet.release();
        }
      };
      const gate = new Gate(subscriber, resume);
      const inlet = new Inlet(undefined, gate.feeders, feeders);
      let withdraw: () => void = noop;

      subscriber.add(() => {
        withdraw();
        inlet.close();
      });
      inlet.connect(
        // With the buffer, any source can be held after each value, and its ending waits for the last send.
        source.pipe(takeUntilCancelled(signal), buffered<V>({ capacity: 0, onUndelivered })),
        (value) => {
          const emit = (): void => {
            gate.next(value);
            resume();
          };
          inlet.hold();
          withdraw = core.offer(value, emit, resume);
        },
        (ending) => gate.end(ending),
      );
    });
}
