import { type MonoTypeOperatorFunction, noop } from 'rxjs';
import { Inlet } from '../backpressure/inlet';
import { Outlet } from '../backpressure/outlet';
import { monitor, type Origin, originOf, Stage } from '../backpressure/stage';
import { type BufferPolicy, bufferPolicy, type ChannelOptions, dropOne } from '../channel/options';
import { brand, hasBrand } from '../internal/brand';
import { failure } from '../internal/ending';
import { operator } from '../internal/groups';

/**
 * The options of `buffered`: those of a channel, and one more policy.
 *
 * @example
 * ```ts
 * import type { BufferedOptions } from 'rxjs-sluice';
 *
 * const failWhenFarBehind: BufferedOptions<string> = { capacity: 10_000, overflow: 'error' };
 * ```
 */
export interface BufferedOptions<T> extends Omit<ChannelOptions<T>, 'overflow'> {
  /** What a full buffer does: hold the source (the default), drop a value, or fail. */
  readonly overflow?: ChannelOptions<T>['overflow'] | 'error';
}

/**
 * Queues up to `capacity` values (64 by default) while downstream holds, so that the source can run ahead.
 *
 * When the buffer is full, `'suspend'` holds the source, and keeps queueing if it cannot be held. `'dropOldest'`,
 * `'dropLatest'` and `'error'` never hold, and so bound any source. `capacity: Infinity` never holds either.
 *
 * **Errors.** A source error follows the queued values. So does the {@link BufferOverflowError} of `'error'`, whose
 * value goes to `onUndelivered`.
 *
 * **Cancellation.** Queued values go to `onUndelivered`, as dropped ones do.
 *
 * @example
 * ```ts
 * import { range } from 'rxjs';
 * import { buffered, safeCollect } from 'rxjs-sluice';
 *
 * const newestTwo = range(1, 100).pipe(buffered({ capacity: 2, overflow: 'dropOldest' }));
 * await safeCollect(newestTwo, async (n) => console.log(n));
 * // Output:
 * // 1
 * // 99
 * // 100
 * ```
 *
 * @see {@link conflate}
 */
export function buffered<T>(options: BufferedOptions<T> = {}): MonoTypeOperatorFunction<T> {
  return bufferWith(originOf('buffered'), bufferPolicy('buffered', options, 64, 'error'));
}

function bufferWith<T>(origin: Origin, policy: BufferPolicy<T, 'error'>): MonoTypeOperatorFunction<T> {
  const { capacity, overflow, onUndelivered } = policy;

  return operator((source, subscriber) => {
    const stage: Stage = new Stage(
      origin,
      () => ({ kind: 'buffer', queued: queue.size, unit: 'value', capacity }),
      subscriber,
    );
    stage.passesWaitingOn = capacity < Infinity;
    stage.waits = capacity < Infinity && overflow !== 'suspend';
    const outlet = new Outlet<T>(stage, subscriber, () => {
      if (!isFull()) {
        inlet.release();
      }
      inlet.releaseBefore(queue.taken);
    });
    const inlet = new Inlet(stage);
    const { queue } = outlet;
    const isFull = (): boolean => queue.size >= capacity && !outlet.open;

    subscriber.add(() => {
      inlet.unsubscribe();
      queue.takeAll().forEach(onUndelivered);
    });
    inlet.connect(
      source,
      (value) => {
        if (overflow === 'suspend' || !isFull()) {
          queue.push(value);
          outlet.drain();
          monitor?.queued(stage, queue.size);
          if (overflow === 'suspend' && isFull()) {
            inlet.hold(capacity > 0 ? queue.lastPlace : queue.lastPlace + 1);
          }
        } else if (overflow === 'error') {
          inlet.unsubscribe();
          onUndelivered(value);
          outlet.finish(failure(new BufferOverflowError(capacity)));
        } else {
          dropOne(queue, value, policy);
        }
      },
      (ending) => outlet.finish(ending),
    );
  });
}

/**
 * Keeps only the newest value while downstream holds. The first and the last value always arrive, and the source is
 * never held.
 *
 * **Errors.** A source error follows the value that waits.
 *
 * **Cancellation.** The value that waits is dropped.
 *
 * @example
 * ```ts
 * import { range } from 'rxjs';
 * import { conflate, safeCollect } from 'rxjs-sluice';
 *
 * await safeCollect(range(1, 100).pipe(conflate()), async (percent) => console.log(percent));
 * // Output:
 * // 1
 * // 100
 * ```
 *
 * @see {@link buffered}
 */
export function conflate<T>(): MonoTypeOperatorFunction<T> {
  return bufferWith<T>(originOf('conflate'), { capacity: 1, overflow: 'dropOldest', onUndelivered: noop });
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
    return this === BufferOverflowError ? hasBrand(value, 'BufferOverflowError') : super[Symbol.hasInstance](value);
  }
}
