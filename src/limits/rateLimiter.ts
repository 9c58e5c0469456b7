import { asyncScheduler, noop, type SchedulerLike } from 'rxjs';
import { originOf } from '../backpressure/monitor';
import {
  check,
  checkOptions,
  COUNT_FROM_ONE,
  FINITE_DURATION,
  FUNCTION,
  type Rule,
  SCHEDULER,
  SIGNAL,
} from '../internal/arguments';
import { showAs } from '../internal/inspect';
import type { AbortOptions } from '../task/abort';
import { watchCall } from '../task/watchedCall';
import { sharePermits } from './permitRequest';
import { Call, startWork } from './promises';
import { type Rate, SlidingWindow } from './slidingWindow';

/**
 * A rate: at most `limit` in any `per` milliseconds.
 *
 * @example
 * ```ts
 * import type { RateLimiterOptions } from 'rxjs-sluice';
 *
 * const tenASecondEvenly: RateLimiterOptions = { limit: 1, per: 100 };
 * ```
 */
export interface RateLimiterOptions {
  /** The most weight in a window. A call weighs 1 by default. */
  readonly limit: number;
  /** The length of the window, in milliseconds. */
  readonly per: number;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
}

const PERIOD: Rule = {
  allowed: 'above 0 and up to 2147483647 ms',
  type: 'number',
  test: (ms: number) => ms > 0 && ms <= 2 ** 31 - 1,
};

export function checkRate(caller: string, options: RateLimiterOptions): Rate {
  checkOptions(caller, options, { limit: COUNT_FROM_ONE, per: PERIOD, scheduler: SCHEDULER });
  const { limit, per, scheduler = asyncScheduler } = options;
  check(caller, 'limit', limit, COUNT_FROM_ONE);
  check(caller, 'per', per, PERIOD);
  return { limit, per, scheduler };
}

/**
 * Limits how often something starts, across pipelines and promises: in any `per` ms at most `limit` is granted, and
 * nothing waits longer than that requires. `limit: 1` spaces calls evenly. Waiters are served first come, first served.
 *
 * It counts the times of the real grants, so a blocked event loop or a changed wall clock causes no burst. It has a
 * timer only while someone waits.
 *
 * **Errors.** A weight above `limit` is a `RangeError`. `run` rejects with what its function threw, and stays charged.
 *
 * **Cancellation.** An aborted wait rejects with `signal.reason` and costs nothing, and those behind it move up at once.
 *
 * @example
 * ```ts
 * import { RateLimiter } from 'rxjs-sluice';
 *
 * const limiter = new RateLimiter({ limit: 2, per: 200 });
 * const calls = ['a', 'b', 'c'].map((name) => limiter.run(() => console.log(name)));
 * console.log(limiter.waiting, 'waiting');
 * await Promise.all(calls);
 * // Output:
 * // 1 waiting
 * // a
 * // b
 * // c
 * ```
 *
 * @see {@link rateLimited}, {@link withPermit}
 */
export class RateLimiter {
  readonly #window: SlidingWindow;
  readonly #permitOptions: { weight: Rule };
  readonly #waitOptions: { signal: Rule; weight: Rule };

  constructor(options: RateLimiterOptions) {
    const rate = checkRate('RateLimiter', options);
    const { limit, per } = rate;
    const weight: Rule = {
      allowed: `a finite number from 0 to the limit of ${limit}`,
      type: 'number',
      test: (value: number) => value >= 0 && value <= limit && value < Infinity,
    };
    this.#permitOptions = { weight };
    this.#waitOptions = { signal: SIGNAL, weight };
    this.#window = new SlidingWindow(originOf('RateLimiter'), rate);
    sharePermits(this, this.#window, {
      kind: 'RateLimiter',
      checkTerms: (caller, given) => checkOptions(caller, given, this.#permitOptions),
    });
    showAs(this, 'RateLimiter', () => ({ limit, per, available: this.available, waiting: this.waiting }));
  }

  /** How much weight the window has room for now. It is 0 during a pause. */
  get available(): number {
    return this.#window.available;
  }

  /** How many requests wait. */
  get waiting(): number {
    return this.#window.waiting;
  }

  /** Charges `weight`, 1 by default, if that needs no wait. It never overtakes a waiter. */
  tryAcquire(options: { readonly weight?: number | undefined } = {}): boolean {
    checkOptions('tryAcquire', options, this.#permitOptions);
    return this.#window.tryTake({ weight: options.weight ?? 1, priority: -Infinity, call: undefined });
  }

  /**
   * Resolves once `weight` has been charged. There is nothing to release.
   * Cancel safety: if it rejects, nothing was charged.
   */
  acquire(options: AbortOptions & { readonly weight?: number | undefined } = {}): Promise<void> {
    checkOptions('acquire', options, this.#waitOptions);
    return new Call(this.#window, options, watchCall('acquire')).whenGranted(noop);
  }

  /**
   * Calls `work` once `weight` has been charged.
   * Cancel safety: `work` is never called after an abort. Once it has started, it is awaited.
   */
  run<R>(
    work: () => R | PromiseLike<R>,
    options: AbortOptions & { readonly weight?: number | undefined } = {},
  ): Promise<R> {
    check('run', 'work', work, FUNCTION);
    checkOptions('run', options, this.#waitOptions);
    return new Call(this.#window, options, watchCall('run'), work).whenGranted(startWork);
  }

  /** Grants nothing for the next `ms`, as a `Retry-After` asks. It never shortens a pause. */
  pauseFor(ms: number): void {
    check('pauseFor', 'ms', ms, FINITE_DURATION);
    this.#window.pauseFor(ms);
  }
}
