import { type MonoTypeOperatorFunction, noop } from 'rxjs';
import { bufferPolicy, type BufferPolicy, type ChannelOptions, dropOne } from '../channel/options';
import { failure } from '../kernel/ending';
import { monitor, type Origin, originOf, type Status } from '../kernel/monitor';
import { operator, Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import { brand, hasBrand } from '../util/brand';
import { Queue } from '../util/queue';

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
 * Lets the source run ahead of a slow consumer, by up to `capacity` values.
 *
 * The default capacity is 64. `overflow` says what happens when the buffer is full. The default, `'suspend'`, holds the
 * source, and goes on queueing if that source cannot be held. `'dropOldest'`, `'dropLatest'` and `'error'` never hold.
 * They keep the queue short whatever the source is.
 *
 * **Emits** each value in order, as soon as the consumer can take it.
 *
 * **Holds** its source while the buffer is full, with `'suspend'`. It never holds with `capacity: Infinity`.
 *
 * **Completes** after the source has, once the buffer is empty.
 *
 * **Errors.** A source error follows the queued values. So does the {@link BufferOverflowError} of `'error'`. The value
 * that did not fit goes to `onUndelivered`.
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
  return operator((source, subscriber) => new BufferStage(origin, subscriber, policy).connect(source));
}

class BufferStage<T> extends Operator<T, T> {
  readonly #queue = new Queue<T>();
  readonly #policy: BufferPolicy<T, 'error'>;

  constructor(origin: Origin, subscriber: Downstream<T>, policy: BufferPolicy<T, 'error'>) {
    super(origin, subscriber);
    this.#policy = policy;
    this.output.slowsProducer = policy.capacity < Infinity && policy.overflow !== 'suspend';
    // An unbounded buffer neither holds its source nor drops values. So holding it makes no producer wait.
    this.input.passesHoldsOn = policy.capacity < Infinity;
  }

  onValue(value: T): void {
    const { capacity, overflow, onUndelivered } = this.#policy;
    if (overflow === 'suspend' || !this.#isFull()) {
      this.#emitOrQueue(value);
      this.onRoom();
      monitor?.queued(this, this.#queue.size);
      if (overflow === 'suspend' && this.#isFull()) {
        // With a capacity of 0 the value has been emitted already, so the hold lasts until the next value has left too.
        this.input.hold(this.#queue.nextPlace - Math.min(capacity, 1));
      }
    } else if (overflow === 'error') {
      this.gauge?.countDropped();
      this.ending.stop(failure(new BufferOverflowError(capacity)), () => {
        this.input.unsubscribe();
        onUndelivered(value);
      });
      this.onRoom();
    } else {
      this.gauge?.countDropped();
      dropOne(this.#queue, value, this.#policy);
    }
  }

  onRoom(): void {
    const queue = this.#queue;
    while (queue.size > 0 && this.output.isOpen) {
      this.output.emit(queue.shift());
    }
    this.endIfDue(queue.size === 0);
    this.input.releaseBefore(this.#isFull() ? queue.taken : Infinity);
    this.measure();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      this.setGauge(this.#queue.size);
    }
  }

  unsubscribe(): void {
    this.input.unsubscribe();
    this.#queue.takeAll().forEach(this.#policy.onUndelivered);
  }

  status(): Status {
    return { kind: 'buffer', queued: this.#queue.size, unit: 'value', capacity: this.#policy.capacity };
  }

  #emitOrQueue(value: T): void {
    if (this.#queue.size === 0 && this.output.isOpen) {
      this.output.emit(value);
    } else {
      this.#queue.push(value);
    }
  }

  #isFull(): boolean {
    return this.#queue.size >= this.#policy.capacity && !this.output.isOpen;
  }
}

/**
 * Skips to the newest value when the consumer is slow.
 *
 * The first value and the last one always arrive.
 *
 * **Emits** the newest value, as soon as the consumer can take it.
 *
 * **Holds** nothing.
 *
 * **Completes** after the source has, once the last value is out.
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
