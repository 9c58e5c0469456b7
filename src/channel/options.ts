import { asHook } from '../kernel/currentSource';
import { checkOptions, COUNT_FROM_ZERO, FUNCTION, oneOf } from '../util/arguments';
import type { Queue } from '../util/queue';

/**
 * How a channel buffers.
 *
 * @example
 * ```ts
 * import type { ChannelOptions } from 'rxjs-sluice';
 *
 * const newestHundred: ChannelOptions<string> = { capacity: 100, overflow: 'dropOldest', onUndelivered: console.warn };
 * ```
 */
export interface ChannelOptions<T> {
  /**
   * How many values may wait in the buffer. With 0, a sender waits for a receiver. `Infinity` never makes one wait.
   */
  readonly capacity?: number | undefined;
  /**
   * What a full buffer does. `'suspend'`, the default, makes senders wait. The other two drop a value. With those, a
   * capacity of 0 counts as 1.
   */
  readonly overflow?: 'suspend' | 'dropOldest' | 'dropLatest' | undefined;
  /**
   * Is called once for each value that was sent and will never be received. If it throws, that is reported as
   * unhandled.
   */
  readonly onUndelivered?: ((value: T) => void) | undefined;
}

type Overflow = NonNullable<ChannelOptions<never>['overflow']>;

/** Buffer options, checked and with their defaults filled in. */
export interface BufferPolicy<T, O = Overflow> {
  readonly capacity: number;
  readonly overflow: O | Overflow;
  readonly onUndelivered: (value: T) => void;
}

export function bufferPolicy<T, O extends string = never>(
  caller: string,
  options: Omit<ChannelOptions<T>, 'overflow'> & { readonly overflow?: NoInfer<O> | Overflow | undefined },
  defaultCapacity: number,
  ...moreOverflows: O[]
): BufferPolicy<T, NoInfer<O>> {
  checkOptions(caller, options, {
    capacity: COUNT_FROM_ZERO,
    overflow: oneOf('suspend', 'dropOldest', 'dropLatest', ...moreOverflows),
    onUndelivered: FUNCTION,
  });
  const { capacity = defaultCapacity, overflow = 'suspend', onUndelivered } = options;
  return {
    capacity: overflow.startsWith('drop') ? Math.max(capacity, 1) : capacity,
    overflow,
    onUndelivered: asHook(onUndelivered),
  };
}

/** Applies a drop policy to a value that found `buffer` full. */
export function dropOne<T>(buffer: Queue<T>, value: T, { overflow, onUndelivered }: BufferPolicy<T, string>): void {
  if (overflow === 'dropOldest') {
    buffer.push(value);
    onUndelivered(buffer.shift());
  } else {
    onUndelivered(value);
  }
}
