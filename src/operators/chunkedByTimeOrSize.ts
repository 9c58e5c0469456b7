import { asyncScheduler, type Observable, type OperatorFunction, type SchedulerLike, type Subscription } from 'rxjs';
import { asHook, detached } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { Link } from '../backpressure/link';
import { Outlet } from '../backpressure/outlet';
import { monitor, originOf, Stage } from '../backpressure/stage';
import {
  ABOVE_ZERO,
  check,
  checkOptions,
  COUNT_FROM_ONE,
  DURATION,
  FROM_ZERO,
  FUNCTION,
  OBSERVABLE,
  oneOf,
  SCHEDULER,
} from '../internal/arguments';
import { type Ending, failure, onFailure } from '../internal/ending';
import { asObservable, type ForeignObservable } from '../internal/foreign';
import { operator } from '../internal/groups';

/**
 * When `chunkedByTimeOrSize` cuts a chunk. At least one of `maxSize`, `maxWait` and `maxWeight` is required.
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
   * What `maxWait` runs from: the chunk's `'firstItem'` (the default), its `'lastItem'`, or the emission of the
   * `'previousChunk'` (at first the subscription; an empty period starts a new one). Only the last has a timer while idle.
   */
  readonly timerStart?: 'firstItem' | 'lastItem' | 'previousChunk' | undefined;
  /** The most weight in a chunk. A value that would exceed it starts the next chunk; a heavier one goes alone. */
  readonly maxWeight?: number | undefined;
  /** A value's weight, 0 or more. It goes together with `maxWeight`. */
  readonly weigh?: ((value: T) => number) | undefined;
  /** Each of its values cuts the chunk. It is never held, and its completion is ignored. */
  readonly flush?: Observable<unknown> | ForeignObservable<unknown> | undefined;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
  /** Gets, once, each value that was taken and will never be emitted in a chunk. */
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
};

/**
 * Gathers values into arrays, each cut when it is large, heavy or old enough.
 *
 * No chunk is empty, and the chunks joined together equal the input. While downstream holds, an overdue chunk keeps
 * filling and leaves on release; a full one holds the source.
 *
 * **Errors.** The partial chunk goes out before completion, and before an error from the source, `weigh` or `flush`.
 * A value that could not be weighed goes to `onUndelivered`.
 *
 * **Cancellation.** The values of the partial chunk, and of chunks that wait, go to `onUndelivered`. To have them
 * emitted, end the source instead, with {@link takeUntilCancelled} before this operator.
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
  const {
    maxSize = Infinity,
    maxWait = Infinity,
    maxWeight = Infinity,
    timerStart,
    weigh,
    flush,
    scheduler = asyncScheduler,
  } = options;
  const anyLimit = options.maxSize ?? options.maxWait ?? options.maxWeight;
  check(NAME, 'maxSize, maxWait or maxWeight', anyLimit, FROM_ZERO);
  if (weigh !== undefined || options.maxWeight !== undefined) {
    check(NAME, 'maxWeight', options.maxWeight, ABOVE_ZERO);
    check(NAME, 'weigh', weigh, FUNCTION);
  }
  // Periods of no length would spin while idle, and cut just as 'firstItem' does.
  const periodic = timerStart === 'previousChunk' && maxWait > 0;
  const onUndelivered = asHook(options.onUndelivered);
  const origin = originOf(NAME);

  return operator((source, subscriber) => {
    const stage: Stage = new Stage(
      origin,
      () => ({ kind: 'buffer', queued: queue.size, unit: 'chunk', gathered: maxWait < Infinity ? 0 : size }),
      subscriber,
    );
    const outlet = new Outlet<T[]>(stage, subscriber, afterDrain);
    const inlet = new Inlet(stage);
    const { queue } = outlet;
    let chunk: T[] = [];
    let size = 0;
    let chunkWeight = 0;
    let overdue = false;
    let timer: Subscription | undefined;

    function stopTimer(): void {
      timer?.unsubscribe();
      timer = undefined;
    }

    function startTimer(): void {
      stopTimer();
      if (maxWait < Infinity && !inlet.closed) {
        timer = scheduler.schedule(() => {
          stopTimer();
          overdue = size > 0;
          outlet.drain();
        }, maxWait);
      }
    }

    function cut(): void {
      if (size) {
        chunk.length = size;
        queue.push(chunk);
        // The next chunk is likely to be as long, and growing an array costs more than filling it.
        chunk = new Array<T>(size);
        size = 0;
        chunkWeight = 0;
        overdue = false;
        stopTimer();
      }
    }

    function cutAndEmit(): void {
      cut();
      outlet.drain();
    }

    function afterDrain(): void {
      if (overdue && outlet.open) {
        cutAndEmit();
      } else if (!queue.size) {
        if (periodic && !timer && !overdue) {
          startTimer();
        }
        inlet.release();
      }
      inlet.releaseBefore(queue.taken);
    }

    function finish(ending: Ending): void {
      inlet.unsubscribe();
      cut();
      outlet.finish(ending);
    }

    function add(value: T): void {
      chunk[size++] = value;
      if (size === 1 && maxWait === Infinity) {
        monitor?.idle(stage);
      }
      if (size >= maxSize || chunkWeight >= maxWeight) {
        cut();
      } else if (timerStart === 'lastItem' || (size === 1 && !periodic)) {
        startTimer();
      }
      if (queue.size) {
        outlet.drain();
        if (queue.size) {
          inlet.hold(queue.lastPlace);
          monitor?.queued(stage, queue.size);
        }
      }
    }

    function addWeighed(value: T): void {
      let weight = 0;
      try {
        weight = detached(() => weigh!(value));
        check(NAME, 'a weight', weight, FROM_ZERO);
      } catch (error) {
        finish(failure(error));
      }
      if (inlet.closed) {
        onUndelivered(value);
        return;
      }
      if (chunkWeight + weight > maxWeight) {
        cut();
      }
      chunkWeight += weight;
      add(value);
    }

    inlet.add(stopTimer);
    subscriber.add(() => {
      inlet.unsubscribe();
      cut();
      queue.takeAll().forEach((values) => values.forEach(onUndelivered));
    });
    if (flush) {
      new Link(inlet).connect(asObservable(flush), cutAndEmit, onFailure(finish));
    }
    afterDrain();
    inlet.connect(source, weigh ? addWeighed : add, finish);
  });
}
