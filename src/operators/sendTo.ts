import { noop, Observable } from 'rxjs';
import { meetAnotherCopy } from '../backpressure/feedback';
import { Gate } from '../backpressure/gate';
import { Intake } from '../backpressure/intake';
import { monitor, type Origin, originOf, Stage, stageOf, type Status } from '../backpressure/stage';
import { type ChannelCore, coreOf } from '../channel/core';
import type { SendChannel } from '../channel/halves';
import { onAbort } from '../task/abort';
import { check } from '../internal/arguments';
import { COMPLETED } from '../internal/ending';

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
    stage = new Stage({ name: 'Channel' }, () => ({ kind: 'resting' }));
    stage.feeders = core.feeders;
  }
  return stage;
}

export function sending<T, V extends T>(source: Observable<V>, core: ChannelCore<T>, origin: Origin): Observable<V> {
  return new Observable((subscriber) => {
    const channelStage = stageOfChannel(core);
    const { onUndelivered, signal } = core;
    let isSending = false;
    let withdraw: () => void = noop;

    const status = (): Status => ({
      kind: 'caller',
      queued: intake.queue.size,
      waitsFor: isSending ? channelStage : undefined,
    });
    const resume = (): void => intake.resume();
    const endSend = (): void => {
      isSending = false;
      resume();
    };
    const send = (value: V): void => {
      const emit = (): void => {
        gate.next(value);
        endSend();
      };
      isSending = true;
      withdraw = core.offer(value, emit, endSend);
      if (isSending) {
        monitor?.queued(stage, 1);
      }
    };

    const stage = new Stage(origin, status, subscriber);
    const gate = new Gate<V>(stage, subscriber, resume);
    const intake = new Intake<V>(stage, [stage, channelStage], {
      isReady: () => !isSending && gate.open,
      next: send,
      end: (ending) => gate.end(ending),
    });

    subscriber.add(() => {
      withdraw();
      intake.unsubscribe();
      intake.queue.takeAll().forEach(onUndelivered);
    });
    intake.add(onAbort(signal, () => intake.finish(COMPLETED)));
    intake.open(source);
  });
}
