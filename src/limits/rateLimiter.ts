/* eslint-disable @typescript-eslint/no-unnecessary-type-constraint -- `MethodWeight` needs `extends unknown` to be written */
import type { AbortOptions } from '../cancellation/abort';
import { originOf } from '../kernel/monitor';
import { watchCall } from '../kernel/watchedCall';
import { ANYTHING, check, checkOptions, FINITE_DURATION, FUNCTION } from '../util/arguments';
import { showAs } from '../util/inspect';
import { Call } from './call';
import { shareHandle } from './limitHandle';
import { Quota } from './quota';
import type { UnknownName, CallOptions, MethodWeight, PerLimit, QuotaOptions, RateLimiterOptions } from './rateOptions';
import { NO_OPTIONS, RateRules } from './rateRules';

/**
 * Keeps calls within an API's rate limits, across pipelines and promises.
 *
 * It counts the calls of one process only. For several, see
 * [A limit that processes share](../rate-limits.md#a-limit-that-processes-share).
 *
 * With `{ limit: 10, per: 1000 }`, at most 10 calls start in any second. No call waits longer than that requires. To
 * space calls evenly, use `limit: 1`.
 *
 * `run` is for promises. It does not subscribe to an Observable, so `run(() => http.post(…))` sends nothing, and
 * reports success. Write `http.post(…).pipe(withPermit(limiter))`.
 *
 * A server counts calls as they arrive, so it can still refuse some. See
 * [Avoiding a 429](../rate-limits.md#avoiding-a-429).
 *
 * If the API has several limits, such as requests and tokens, give them all to one limiter as `limits`. A call is then
 * charged to them, which means counted, all at once. Do not put two limiters in a row: the first forgets a call while
 * it waits at the second.
 *
 * Calls with a higher `priority` go first, and the others in order of arrival. That is so for `run`, `acquire`,
 * `withPermit` and `rateLimited` alike. A call with a small `weight` does not overtake one with a large one. A call
 * that waits for its own `key` keeps no other key waiting.
 *
 * A call counts from when it is let through until `per` ms after its work starts. So a blocked event loop or a changed
 * wall clock causes no burst. There is a timer only while a call waits.
 *
 * **Errors.** A weight above its limit is a `RangeError`. `run` rejects with what its function threw, and stays
 * charged. If `actualWeight` throws or returns nonsense, the estimate stands, the result is still delivered, and the
 * error is reported as unhandled.
 *
 * **Cancellation.** A call that is aborted before its work starts rejects with `signal.reason`, and costs nothing. The
 * calls behind it move up at once.
 *
 * @example
 * ```ts
 * import { RateLimiter } from 'rxjs-sluice';
 *
 * const api = new RateLimiter({
 *   limits: { requests: { limit: 2, per: 200 }, tokens: { limit: 100, per: 200 } },
 * });
 * const calls = [100, 1, 1].map((tokens) => api.run(() => console.log(tokens, 'tokens'), { weight: { tokens } }));
 * console.log(api.waiting, 'waiting');
 * await Promise.all(calls);
 * // Output:
 * // 2 waiting
 * // 100 tokens
 * // 1 tokens
 * // 1 tokens
 * ```
 *
 * @see {@link withPermit}, {@link rateLimited}
 */
export class RateLimiter<Name extends string | UnknownName = never> {
  /** Never set. It keeps a limiter with named limits from passing for one without. No subclass will want this name. */
  declare protected readonly '~names'?: Name;
  readonly #rules: RateRules;
  readonly #quota: Quota;

  /** `limit` calls may start in any `per` milliseconds. For several limits at once, give `limits`. */
  constructor(options: RateLimiterOptions | (QuotaOptions<Name> & Partial<RateLimiterOptions>)) {
    const rules = new RateRules('RateLimiter', options);
    this.#rules = rules;
    this.#quota = new Quota(originOf('RateLimiter'), rules);
    shareHandle(this, this.#quota.createHandle());
    showAs(this, 'RateLimiter', () => ({ ...rules.describe(), available: this.available, waiting: this.waiting }));
  }

  /**
   * How much weight there is room for now: the least room among the limits that are not per key. It is 0 in a pause.
   */
  get available(): number {
    return this.#quota.available;
  }

  /** How many calls wait. */
  get waiting(): number {
    return this.#quota.queue.size;
  }

  /** Charges a call if that needs no wait, and says whether it did. It overtakes no call that could go. */
  tryAcquire<T extends unknown = void>(
    options: Pick<CallOptions<Name, unknown, MethodWeight<Name, T>>, 'weight' | 'key'> = {},
  ): boolean {
    this.#rules.checkCall('tryAcquire', options, 'RateLimiter.tryAcquire');
    const amount = this.#quota.amountOf(options);
    return this.#quota.tryStart({ amount, priority: -Infinity, method: 'tryAcquire', watchedCall: undefined });
  }

  /**
   * Resolves once a call has been charged. The call counts from that moment, so start its work right after the `await`.
   * There is nothing to release. If it rejects, nothing was charged.
   */
  acquire<T extends unknown = void>(
    options: AbortOptions & Omit<CallOptions<Name, unknown, MethodWeight<Name, T>>, 'actualWeight'> = {},
  ): Promise<void> {
    this.#rules.checkCall('acquire', options, 'RateLimiter.acquire');
    return new Call(this.#quota, options, watchCall('acquire')).granted();
  }

  /**
   * Calls `work` once it has been charged, and resolves to its result.
   * `work` is never called after an abort. Once it has started, it is awaited.
   * It does not subscribe to an Observable, so a request such as `http.post(…)` is never sent. For that, use `withPermit`.
   */
  run<R extends unknown>(
    work: () => R | PromiseLike<R>,
    options: AbortOptions & CallOptions<Name, R, MethodWeight<Name, R>> = NO_OPTIONS,
  ): Promise<R> {
    check('RateLimiter.run', 'work', work, FUNCTION);
    this.#rules.checkCall('run', options, 'RateLimiter.run');
    const { actualWeight } = options;
    const call = new Call(this.#quota, options, watchCall('run'), work);
    const result = call.whenGranted(this.#quota.startRun);
    if (!actualWeight) {
      return result;
    }
    return result.then((value) => {
      this.#quota.correct(call, actualWeight, value);
      return value;
    });
  }

  /**
   * Lets no call through for the next `ms`, as a `Retry-After` asks. With `key`, it pauses only that key. It never
   * shortens a pause.
   */
  pauseFor(
    ms: number,
    options: {
      /** Pauses only the calls with this key. */
      readonly key?: unknown;
    } = {},
  ): void {
    check('RateLimiter.pauseFor', 'ms', ms, FINITE_DURATION);
    checkOptions('RateLimiter.pauseFor', options, { key: ANYTHING });
    this.#rules.checkKey('RateLimiter.pauseFor', options.key);
    this.#quota.pauseFor(ms, options.key);
  }

  /**
   * Changes the limit, or the limits that it names. The calls that were made before still count. A waiting call that is
   * now heavier than a limit goes alone, once no earlier call counts.
   */
  resize(limit: PerLimit<Name>): void {
    this.#quota.resize(limit);
  }
}
