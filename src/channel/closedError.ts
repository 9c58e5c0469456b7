import { brand, hasBrand } from '../util/brand';

/**
 * What `send` rejects with on a closed channel, and `receive` on one that was closed without a cause and is drained.
 *
 * **Errors.** `cause` is the cause that the channel was closed with, if any.
 *
 * **Cancellation.** It is also the `reason` of the channel's `signal`. A wait that your own signal stops rejects
 * with that signal's reason instead.
 *
 * @example
 * ```ts
 * import { Channel, ChannelClosedError } from 'rxjs-sluice';
 *
 * const channel = new Channel<number>();
 * channel.close('shutting down');
 * await channel.send(1).catch((error: unknown) => {
 *   if (error instanceof ChannelClosedError) console.log(error.cause);
 * });
 * // Output:
 * // shutting down
 * ```
 */
export class ChannelClosedError extends Error {
  constructor(cause?: unknown) {
    super('The channel is closed', { cause });
    brand(this, 'ChannelClosedError');
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === ChannelClosedError ? hasBrand(value, 'ChannelClosedError') : super[Symbol.hasInstance](value);
  }
}
