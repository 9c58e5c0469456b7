import { Observable } from 'rxjs';
import { type AbortOptions, signalOf } from '../cancellation/abort';
import { originOf } from '../kernel/monitor';
import { showAs } from '../util/inspect';
import { share } from '../util/shared';
import { subscribeTo } from './channelStage';
import { ChannelClosedError } from './closedError';
import { ChannelCore, endingFor } from './core';
import type { ReceiveChannel, SendChannel } from './interfaces';
import { iterate } from './iterator';
import { bufferPolicy, type ChannelOptions } from './options';
import { closedResult, type ReceiveResult, type TryReceiveResult, type TrySendResult, valueResult } from './results';
import { send } from './send';

/**
 * A queue between producers and consumers, whose `send` waits until there is room.
 *
 * By default it has no buffer, so a `send` waits until a receiver takes the value. Give it a `capacity` to let senders
 * get ahead.
 *
 * Each value goes to exactly one receiver. Senders are served in order of arrival, and so are receivers. You can
 * receive with `receive`, with `for await`, or by subscribing. Subscribers take turns, and one that is held is skipped.
 * A subscriber gets its value synchronously.
 *
 * No value is lost. If you pass one to `send`, or `trySend` accepts it, it is either received once or passed to
 * `onUndelivered` once.
 *
 * Its members are those of {@link SendChannel} and {@link ReceiveChannel}.
 *
 * **Errors.** `close(cause)` fails the receivers after they have taken what was sent.
 *
 * **Cancellation.** Unsubscribing leaves the channel open, with its values in it. To stop the producers too, subscribe
 * to `consume()` or call `cancel()`.
 *
 * @example
 * ```ts
 * import { Channel, safeCollect } from 'rxjs-sluice';
 *
 * const jobs = new Channel<string>({ capacity: 1 });
 * async function sendAll() {
 *   for (const job of ['wash', 'dry', 'fold']) await jobs.send(job);
 * }
 *
 * const done = safeCollect(jobs.consume(), async (job) => console.log(job));
 * await Promise.all([done, sendAll().finally(() => jobs.close())]);
 * // Output:
 * // wash
 * // dry
 * // fold
 * ```
 */
export class Channel<T> extends Observable<T> implements SendChannel<T>, ReceiveChannel<T> {
  readonly #core: ChannelCore<T>;
  #consumed = false;

  constructor(options: ChannelOptions<T> = {}) {
    const core = new ChannelCore(originOf('Channel'), bufferPolicy('Channel', options, 0));
    super((subscriber) => subscribeTo(core, subscriber));
    this.#core = core;
    share(this, 'channel', core);
    showAs(this, 'Channel', () => {
      const { queued: size, capacity, senders: waitingSenders } = core.status();
      return { size, capacity, waitingSenders, waitingReceivers: core.receivers.size, closed: this.isClosedForSend };
    });
  }

  get size(): number {
    return this.#core.buffer.size;
  }

  get isClosedForSend(): boolean {
    return this.#core.ending !== undefined;
  }

  get isClosedForReceive(): boolean {
    return this.isClosedForSend && !this.#core.hasValue;
  }

  get signal(): AbortSignal {
    return this.#core.signal;
  }

  send(value: T, options?: AbortOptions): Promise<void> {
    return send(this.#core, value, options);
  }

  trySend(value: T): TrySendResult {
    return this.#core.trySend(value);
  }

  receive(options?: AbortOptions): Promise<T> {
    const signal = signalOf('Channel.receive', options);
    return new Promise((resolve, reject) => {
      this.#core.receive({
        signal,
        reject,
        next: resolve,
        end: ({ failed, error }) => reject(failed ? error : new ChannelClosedError()),
      });
    });
  }

  receiveCatching(options?: AbortOptions): Promise<ReceiveResult<T>> {
    const signal = signalOf('Channel.receiveCatching', options);
    return new Promise((resolve, reject) => {
      this.#core.receive({
        signal,
        reject,
        next: (value) => resolve(valueResult(value)),
        end: (ending) => resolve(closedResult(ending)),
      });
    });
  }

  tryReceive(): TryReceiveResult<T> {
    const core = this.#core;
    if (core.hasValue) {
      return core.take(valueResult);
    }
    return core.ending ? closedResult(core.ending) : { status: 'empty' };
  }

  close(cause?: unknown): boolean {
    return this.#core.close(endingFor(cause));
  }

  cancel(cause?: unknown): void {
    this.#core.cancel(endingFor(cause));
  }

  consume(): Observable<T> {
    return new Observable((subscriber) => {
      if (this.#consumed) {
        throw new Error(
          'Channel.consume: a channel can be consumed only once, and is cancelled when that subscription ends. ' +
            'To retry, retry inside the task, or subscribe to the channel itself',
        );
      }
      this.#consumed = true;
      subscriber.add(() => this.cancel());
      this.subscribe(subscriber);
    });
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterate(this.#core);
  }
}
