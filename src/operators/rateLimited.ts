import { type MonoTypeOperatorFunction, noop } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { type Origin, originOf, resting } from '../backpressure/monitor';
import type { Downstream } from '../backpressure/output';
import { check, checkOptions, FUNCTION, isObject, type Rule, WEIGHT } from '../internal/arguments';
import { failure } from '../internal/ending';
import { operator } from '../internal/groups';
import { type PermitRequest, permitRequestOf, startWithPermit } from '../limits/permitRequest';
import { checkRate, RateLimiter, type RateLimiterOptions } from '../limits/rateLimiter';
import { DownstreamTokens } from '../task/downstreamTokens';
import { AdmissionStage } from './admissionStage';

const LIMITER: Rule = {
  allowed: 'a RateLimiter or an object { limit, per, scheduler }',
  test: (limiter) => (permitRequestOf(limiter) ? permitRequestOf(limiter)!.kind === 'RateLimiter' : isObject(limiter)),
};

/**
 * Delays values to keep to a rate, and drops none. The source is held meanwhile; what cannot be held is queued. Given
 * a `RateLimiter`, it shares that; given its options, each subscription has a limiter of its own.
 *
 * A value is charged when it leaves: 1, or what `weigh` says. If a later stage can make it wait, calls may still bunch
 * up. To limit the calls of a map themselves, use {@link withPermit} inside the task.
 *
 * **Errors.** A source error follows the values before it. So does an error from `weigh`, or the `RangeError` for a
 * weight above the limit.
 *
 * **Cancellation.** The values that wait are dropped, and cost nothing.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { rateLimited } from 'rxjs-sluice';
 *
 * of('a', 'b', 'c').pipe(rateLimited({ limit: 2, per: 200 })).subscribe(console.log);
 * console.log('waiting');
 * // Output:
 * // a
 * // b
 * // waiting
 * // c
 * ```
 */
export function rateLimited<T>(
  limiter: RateLimiter | RateLimiterOptions,
  options: { readonly weigh?: ((value: T) => number) | undefined } = {},
): MonoTypeOperatorFunction<T> {
  check('rateLimited', 'limiter', limiter, LIMITER);
  const rate = permitRequestOf(limiter) ? undefined : checkRate('rateLimited', limiter as RateLimiterOptions);
  checkOptions('rateLimited', options, { weigh: FUNCTION });
  const { weigh = () => 1 } = options;
  const origin = originOf('rateLimited');

  return operator((source, subscriber) => {
    const request = permitRequestOf(rate ? new RateLimiter(rate) : limiter)!;
    new RateStage(origin, subscriber, request, weigh).connect(source);
  });
}

class RateStage<T> extends AdmissionStage<T> {
  protected readonly target = resting({ name: 'RateLimiter' });
  readonly #request: PermitRequest;
  readonly #weigh: (value: T) => number;
  readonly #tokens = new DownstreamTokens(this.subscriber);

  constructor(origin: Origin, subscriber: Downstream<T>, request: PermitRequest, weigh: (value: T) => number) {
    super(origin, subscriber);
    this.#request = request;
    this.#weigh = weigh;
  }

  protected admit(value: T, pass: () => void): () => void {
    const weigh = this.#weigh;
    let weight: number;
    try {
      weight = detached(() => weigh(value));
      check('rateLimited', 'a weight', weight, WEIGHT);
      this.#request.checkTerms!('rateLimited', { weight });
    } catch (error) {
      this.input.unsubscribe();
      this.output.end(failure(error));
      return noop;
    }
    return this.subscriber.closed ? noop : startWithPermit(this.#request, { weight }, this.#tokens, pass);
  }
}
