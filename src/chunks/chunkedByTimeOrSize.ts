import { asyncScheduler, type Observable, type OperatorFunction, type SchedulerLike } from 'rxjs';
import { asHook } from '../kernel/currentSource';
import { originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import {
  ABOVE_ZERO,
  check,
  checkNeedsKey,
  checkOptions,
  COUNT_FROM_ONE,
  DURATION,
  FUNCTION,
  OBSERVABLE,
  oneOf,
  SCHEDULER,
} from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';
import { Chunker } from './chunker';
import type { ChunkSettings } from './chunkStage';
import { KeyedChunker } from './keyedChunker';

/**
 * When `chunkedByTimeOrSize` cuts a chunk. At least one of `maxSize`, `maxWait`, `maxIdle` and `maxWeight` is required.
 *
 * @example
 * ```ts
 * import type { ChunkOptions } from 'rxjs-sluice';
 *
 * const perRequest: ChunkOptions<Blob> = { maxWait: 1000, maxWeight: 1_000_000, weigh: (blob) => blob.size };
 * ```
 */
export interface ChunkOptions<T> {
  /** The most values in a chunk. */
  readonly maxSize?: number | undefined;
  /** The longest wait for more values, in milliseconds. */
  readonly maxWait?: number | undefined;
  /**
   * Cuts a chunk after this many milliseconds without a new value. With `maxWait`, that is a debounce with a cap. Time in
   * which this operator holds its source does not count, so with `key`, set `maxWait` too. It cannot go with `timerStart: 'lastItem'`.
   */
  readonly maxIdle?: number | undefined;
  /**
   * When `maxWait` starts to run. The default is `'firstItem'`, the chunk's first value. `'lastItem'` starts it anew
   * with each value. `'previousChunk'` starts it at the subscription, and then whenever a chunk is emitted or a period
   * was empty. Only `'previousChunk'` has a timer while there are no values, and it cannot go with `key`.
   */
  readonly timerStart?: 'firstItem' | 'lastItem' | 'previousChunk' | undefined;
  /**
   * The most weight in a chunk. A value that does not fit starts the next chunk. One that is heavier than this goes
   * alone.
   */
  readonly maxWeight?: number | undefined;
  /** A value's weight, 0 or more. It goes together with `maxWeight`. */
  readonly weigh?: ((value: T) => number) | undefined;
  /**
   * Gives each key chunks of its own, such as one batch for each table. Each has its own size, weight and time, and a
   * key's chunks keep the source's order. Keys are compared as a `Map` compares them.
   */
  readonly key?: ((value: T) => unknown) | undefined;
  /**
   * With `key`: how many values may be in open chunks together. When there are that many, the oldest chunk is cut.
   * The default is 10,000, or `maxSize` if that is larger and finite.
   */
  readonly maxPending?: number | undefined;
  /**
   * Each of its values cuts every open chunk. It is never held, and its completion is ignored. If no chunk is open,
   * nothing is emitted, so code that waits for a chunk hangs. For a flush that you can await, see
   * [telemetry.ts](../../examples/recipes/telemetry.ts).
   */
  readonly flush?: Observable<unknown> | ForeignObservable<unknown> | undefined;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
  /** Is called once for each value that was taken and will never be emitted in a chunk. */
  readonly onUndelivered?: ((value: T) => void) | undefined;
}

const NAME = 'chunkedByTimeOrSize';
const OPTIONS = {
  maxSize: COUNT_FROM_ONE,
  maxWait: DURATION,
  timerStart: /* @__PURE__ */ oneOf('firstItem', 'lastItem', 'previousChunk'),
  maxWeight: ABOVE_ZERO,
  weigh: FUNCTION,
  flush: OBSERVABLE,
  scheduler: SCHEDULER,
  onUndelivered: FUNCTION,
  key: FUNCTION,
  maxPending: COUNT_FROM_ONE,
  maxIdle: DURATION,
};

/**
 * Collects values into batches, and sends each one on when it is big enough or old enough.
 *
 * A batch is an array, and is called a chunk here. No chunk is empty, and no value is left out. If the consumer is busy
 * when a chunk's time is up, that chunk goes on filling until the consumer can take it.
 *
 * With `key`, each key gets chunks of its own.
 *
 * **Emits** a chunk when it reaches `maxSize`, `maxWeight`, `maxWait` or `maxIdle`, and when `flush` emits.
 *
 * **Holds** its source while a finished chunk waits for the consumer.
 *
 * **Completes** after the source has. The unfinished chunks go out first, oldest first.
 *
 * **Errors.** The unfinished chunks also go out before an error from the source, `weigh`, `key` or `flush`. A value for
 * which `weigh` or `key` failed goes to `onUndelivered`.
 *
 * **Cancellation.** Every value that has not been emitted goes to `onUndelivered`. To have those values emitted, end
 * the source instead: put {@link takeUntilCancelled} before this operator.
 *
 * @example
 * ```ts
 * import { range } from 'rxjs';
 * import { chunkedByTimeOrSize } from 'rxjs-sluice';
 *
 * range(1, 5).pipe(chunkedByTimeOrSize({ maxSize: 2, maxWait: 1000 })).subscribe(console.log);
 * // Output:
 * // [ 1, 2 ]
 * // [ 3, 4 ]
 * // [ 5 ]
 * ```
 */
export function chunkedByTimeOrSize<T>(options: ChunkOptions<T>): OperatorFunction<T, T[]> {
  checkOptions(NAME, options, OPTIONS);
  const { maxSize = Infinity, maxWait = Infinity, maxWeight = Infinity, timerStart, weigh, key, flush } = options;
  if ((options.maxSize ?? options.maxWait ?? options.maxIdle ?? options.maxWeight) === undefined) {
    throw new TypeError(`${NAME}: options must have at least one of maxSize, maxWait and maxWeight; got none`);
  }
  if (options.maxIdle !== undefined && timerStart === 'lastItem') {
    throw new TypeError(`${NAME}: timerStart 'lastItem' cannot go with maxIdle, which does the same. Leave it out`);
  }
  if (weigh !== undefined || options.maxWeight !== undefined) {
    check(NAME, 'maxWeight', options.maxWeight, ABOVE_ZERO);
    check(NAME, 'weigh', weigh, FUNCTION);
  }
  checkNeedsKey(NAME, options, 'maxPending');
  if (key && timerStart === 'previousChunk') {
    throw new TypeError(
      `${NAME}: timerStart 'previousChunk' cannot go with key, since an idle key is forgotten. Use 'firstItem', or flush`,
    );
  }
  const settings: ChunkSettings<T> = {
    origin: originOf(NAME),
    maxSize,
    maxWait,
    maxIdle: options.maxIdle ?? Infinity,
    maxWeight,
    // With `maxWait: 0`, 'previousChunk' would spin while idle, and would cut the same chunks as 'firstItem'.
    timerStart:
      timerStart === undefined || (timerStart === 'previousChunk' && maxWait === 0) ? 'firstItem' : timerStart,
    maxPending: options.maxPending ?? Math.max(10_000, maxSize < Infinity ? maxSize : 0),
    weigh,
    key,
    flush: flush && asObservable(flush),
    scheduler: options.scheduler ?? asyncScheduler,
    onUndelivered: asHook(options.onUndelivered),
  };
  const Chunks = key ? KeyedChunker : Chunker;
  return operator((source, subscriber) => new Chunks<T>(subscriber, settings).connect(source));
}
