import type { Observable } from 'rxjs';
import type { AbortOptions } from '../cancellation/abort';
import type { ReceiveResult, TryReceiveResult, TrySendResult } from './results';

/**
 * The producer's side of a channel.
 *
 * @example
 * ```ts
 * import type { SendChannel } from 'rxjs-sluice';
 *
 * async function countTo(last: number, channel: SendChannel<number>) {
 *   for (let n = 1; n <= last; n++) await channel.send(n);
 *   channel.close();
 * }
 * ```
 */
export interface SendChannel<T> {
  /**
   * Resolves once the value is buffered or taken. Rejects with `ChannelClosedError`, or with `signal.reason`.
   * A send that rejects has not been delivered and never will be; its value goes to `onUndelivered`.
   */
  send(value: T, options?: AbortOptions): Promise<void>;
  /**
   * Sends if that needs no wait. It never throws, and never overtakes a waiting sender. With `'dropOldest'` or
   * `'dropLatest'`, an open channel always accepts.
   */
  trySend(value: T): TrySendResult;
  /**
   * Refuses new sends. Buffered values and waiting senders are still delivered; then receivers complete, or fail with
   * `cause` unless it is `undefined`. Returns true the first time. The first cause stays.
   */
  close(cause?: unknown): boolean;
  /** How many values are in the buffer. Those of waiting senders do not count. */
  readonly size: number;
  /** Whether the channel has been closed or cancelled. */
  readonly isClosedForSend: boolean;
  /** Aborts on close or cancel, with a `ChannelClosedError`. */
  readonly signal: AbortSignal;
}

/**
 * The consumer's side of a channel: an Observable and an async iterable whose values go to one receiver each.
 *
 * @example
 * ```ts
 * import type { ReceiveChannel } from 'rxjs-sluice';
 *
 * async function printAll(channel: ReceiveChannel<string>) {
 *   for await (const line of channel) console.log(line);
 * }
 * ```
 */
export interface ReceiveChannel<T> extends Observable<T>, AsyncIterable<T> {
  /**
   * The next value. Once the channel is closed and drained, rejects with the cause, or else `ChannelClosedError`.
   * An aborted receive rejects with `signal.reason` and takes nothing.
   */
  receive(options?: AbortOptions): Promise<T>;
  /**
   * Like `receive`, but a closed channel is a result.
   * It rejects only on abort, and then takes nothing.
   */
  receiveCatching(options?: AbortOptions): Promise<ReceiveResult<T>>;
  /** Receives if that needs no wait. */
  tryReceive(): TryReceiveResult<T>;
  /**
   * Closes the channel, discards the buffer and rejects waiting senders; their values go to `onUndelivered`.
   * Receivers complete or fail at once, held or not. If the channel was closed already, that cause stays.
   */
  cancel(cause?: unknown): void;
  /**
   * The channel's values, as an Observable that cancels the channel when its subscription ends. So the producers stop
   * when the consumer does. A second subscription to `consume()` fails.
   */
  consume(): Observable<T>;
  /**
   * Receives until the channel is closed, and throws its cause if it has one.
   * `break` leaves the channel open, and `return()` withdraws a pending `next()`.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T>;
  /** How many values are in the buffer. Those of waiting senders do not count. */
  readonly size: number;
  /** Whether the channel is closed and has nothing more to deliver. */
  readonly isClosedForReceive: boolean;
  /** Aborts on close or cancel, with a `ChannelClosedError`. */
  readonly signal: AbortSignal;
}
