import type { Observable } from 'rxjs';
import { onAbortInContext } from '../cancellation/abort';
import { AdmissionStage } from '../kernel/admissionStage';
import { type GraphNode, meetAnotherCopy } from '../kernel/cycles';
import { COMPLETED } from '../kernel/ending';
import { operator } from '../kernel/groups';
import { Holds } from '../kernel/holds';
import { type Origin, originOf, resting, type Watched } from '../kernel/monitor';
import type { Downstream } from '../kernel/output';
import { check } from '../util/arguments';
import { ChannelCore, coreOf } from './core';
import type { SendChannel } from './interfaces';

/**
 * Sends each value to a channel, and waits when the channel is full.
 *
 * This is `send` as an operator, so it works in marble tests. It sends one value at a time, and never closes the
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
  return <V extends T>(input: Observable<V>) =>
    input.pipe(operator<V, V>((source, subscriber) => new SendStage<T, V>(origin, subscriber, core).connect(source)));
}

/** A channel of another copy of the library is no node of our graph, so one stands in for it. */
function nodeOfChannel<T>(core: ChannelCore<T>): GraphNode {
  const { feeders } = core;
  if (core instanceof ChannelCore) {
    return core.node;
  }
  meetAnotherCopy();
  return { watched: resting({ name: 'Channel' }), depth: 0, inputs: feeders };
}

class SendStage<T, V extends T> extends AdmissionStage<V> {
  protected readonly target: Watched;
  readonly #channel: GraphNode;
  readonly #core: ChannelCore<T>;

  constructor(origin: Origin, subscriber: Downstream<V>, core: ChannelCore<T>) {
    super(origin, subscriber);
    this.#core = core;
    this.#channel = nodeOfChannel(core);
    this.target = this.#channel.watched;
  }

  /** Values go into the channel too, and may come back round from there. */
  override createHolds(): Holds {
    return new Holds(this, this.output.node, this.#channel);
  }

  protected override beforeConnect(): void {
    this.input.add(onAbortInContext(this.#core.signal, () => this.onEnd(COMPLETED)));
  }

  protected admit(value: V, pass: () => void, skip: () => void): () => void {
    return this.#core.offer(value, pass, skip);
  }

  protected override onUndelivered(value: V): void {
    this.#core.onUndelivered(value);
  }
}
