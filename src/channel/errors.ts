import { share, shared } from '../internal/shared';

// `instanceof` goes by a brand, so that it also recognises the errors of another copy of the library.
function brand(error: Error, name: string): void {
  share(error, 'error', (error.name = name));
}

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
    return this === ChannelClosedError
      ? shared(value, 'error') === 'ChannelClosedError'
      : super[Symbol.hasInstance](value);
  }
}

/**
 * What `buffered({ overflow: 'error' })` fails with when a value finds the buffer full.
 *
 * **Errors.** It arrives after the values that were queued.
 *
 * **Cancellation.** The source is unsubscribed at the moment of the overflow.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { BufferOverflowError, buffered, safeCollect } from 'rxjs-sluice';
 *
 * const burst = of(1, 2, 3).pipe(buffered({ capacity: 1, overflow: 'error' }));
 * await safeCollect(burst, async (value) => console.log(value)).catch((error: unknown) => {
 *   console.log(error instanceof BufferOverflowError);
 * });
 * // Output:
 * // 1
 * // 2
 * // true
 * ```
 */
export class BufferOverflowError extends Error {
  constructor(capacity: number) {
    super(`The buffer of ${capacity} is full`);
    brand(this, 'BufferOverflowError');
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    return this === BufferOverflowError
      ? shared(value, 'error') === 'BufferOverflowError'
      : super[Symbol.hasInstance](value);
  }
}
