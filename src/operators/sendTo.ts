import { Observable } from 'rxjs';
import { Inlet } from '../backpressure/inlet';
import { Outlet } from '../backpressure/outlet';
import { coreOf } from '../channel/core';
import type { SendChannel } from '../channel/halves';
import { onAbort } from '../internal/abort';
import { check } from '../internal/arguments';
import { COMPLETED, type Ending } from '../internal/ending';
import { Queue } from '../internal/queue';

interface Send<T> {
  readonly value: T;
  accepted?: boolean;
  withdraw?: () => void;
}

/**
 * Sends each value to a channel and emits it once it is accepted, holding the source meanwhile. This is `send` as an
 * Observable, so it works in marble tests. The channel must come from `new Channel` or `channelOver`.
 *
 * It never closes the channel. When the channel closes, it unsubscribes from the source, and completes once its
 * waiting values have been accepted or refused. Refused values go to the channel's `onUndelivered`.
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
  check('sendTo', 'channel', channel, ['a Channel or the result of channelOver', () => !!core]);

  return <V extends T>(source: Observable<V>) =>
    new Observable<V>((subscriber) => {
      const outlet = new Outlet<V>(subscriber, () => isBusy() || inlet.release());
      const inlet = new Inlet(subscriber, outlet.feeders, core().feeders);
      // In the source's order: a re-entrant send can be answered before the one that caused it.
      const sends = new Queue<Send<V>>();
      const isBusy = (): boolean => sends.size > 0 || !outlet.open;
      let ending: Ending | undefined;

      const advance = (): void => {
        while (sends.peek()?.accepted !== undefined) {
          const { value, accepted } = sends.shift();
          if (accepted) {
            outlet.queue.push(value);
          }
        }
        if (ending && !sends.size) {
          outlet.finish(ending);
        } else {
          outlet.drain();
        }
      };

      const finish = (last: Ending): void => {
        ending ??= last;
        inlet.close();
        advance();
      };

      const start = (value: V): void => {
        const send: Send<V> = { value };
        const answer = (accepted: boolean) => (): void => {
          send.accepted = accepted;
          advance();
        };
        sends.push(send);
        send.withdraw = core().offer(value, answer(true), answer(false));
        if (isBusy()) {
          inlet.hold();
        }
      };

      subscriber.add(() => sends.clear().forEach((send) => send.withdraw?.()));
      inlet.scope.add(onAbort(channel.signal, () => finish(COMPLETED)));
      inlet.listen(source, start, finish);
    });
}
