import { type MonoTypeOperatorFunction, noop } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { type Origin, originOf, resting } from '../backpressure/monitor';
import type { Downstream } from '../backpressure/output';
import { check, checkOptions, FUNCTION, isObject, type Rule, WEIGHT } from '../internal/arguments';
import { failure } from '../internal/ending';
import { operator } from '../internal/groups';
import type { Uninferred } from '../internal/uninferred';
import type { DemandOptions } from '../limits/limit';
import { type PermitRequest, permitRequestOf, startWithPermit } from '../limits/permitRequest';
import { type PerLimit, type QuotaOptions, RateLimiter, type RateLimiterOptions } from '../limits/rateLimiter';
import { RateRules } from '../limits/rateRules';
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
export function rateLimited<T, Name extends string = never>(
  limiter: RateLimiter<Name> | RateLimiterOptions | QuotaOptions<Name>,
  options: {
    readonly weigh?: ((value: T) => PerLimit<Uninferred<Name>>) | undefined;
    readonly key?: ((value: T) => unknown) | undefined;
  } = {},
): MonoTypeOperatorFunction<T> {
  check('rateLimited', 'limiter', limiter, LIMITER);
  const shared = permitRequestOf(limiter);
  const rules = shared ? undefined : new RateRules('rateLimited', limiter as RateLimiterOptions);
  checkOptions('rateLimited', options, { weigh: FUNCTION, key: FUNCTION });
  const { weigh, key } = options;
  const ownRequest = (): PermitRequest =>
    permitRequestOf(new RateLimiter({ ...rules!.describe(), scheduler: rules!.scheduler }))!;
  // A missing key is refused now, and not at the first value.
  (shared ?? ownRequest()).checkTerms!('rateLimited', key ? { key } : {});
  const origin = originOf('rateLimited');

  const demandOf = (value: T): DemandOptions => {
    const weight = weigh ? weigh(value) : undefined;
    if (weigh && !isObject(weight)) {
      check('rateLimited', 'a weight', weight, WEIGHT);
    }
    return key ? { weight, key: key(value) } : { weight };
  };
  return operator((source, subscriber) =>
    new RateStage(origin, subscriber, shared ?? ownRequest(), demandOf).connect(source),
  );
}

class RateStage<T> extends AdmissionStage<T> {
  protected readonly target = resting({ name: 'RateLimiter' });
  readonly #request: PermitRequest;
  readonly #demandOf: (value: T) => DemandOptions;
  readonly #tokens = new DownstreamTokens(this.subscriber);

  constructor(
    origin: Origin,
    subscriber: Downstream<T>,
    request: PermitRequest,
    demandOf: (value: T) => DemandOptions,
  ) {
    super(origin, subscriber);
    this.#request = request;
    this.#demandOf = demandOf;
  }

  protected admit(value: T, pass: () => void): () => void {
    let demand: DemandOptions;
    try {
      demand = detached(() => this.#demandOf(value));
      this.#request.checkTerms!('rateLimited', demand);
    } catch (error) {
      this.input.unsubscribe();
      this.output.end(failure(error));
      return noop;
    }
    return this.subscriber.closed ? noop : startWithPermit(this.#request, demand, this.#tokens, pass);
  }
}
