import { type MonoTypeOperatorFunction, noop } from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { AdmissionStage } from '../kernel/admissionStage';
import { detached } from '../kernel/currentSource';
import { type Gauge, type Origin, originOf, resting } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, checkOptions, FUNCTION, isObject, type Rule, WEIGHT } from '../util/arguments';
import type { Uninferred } from '../util/uninferred';
import type { DemandOptions } from './limit';
import { type LimitHandle, handleOf, startWithPermitFor } from './limitHandle';
import { Quota } from './quota';
import type { RateLimiter } from './rateLimiter';
import type { QuotaOptions, RateLimiterOptions, Weight } from './rateOptions';
import { RateRules } from './rateRules';

const OWN_LIMITER: Origin = { name: 'RateLimiter', isPart: true };
const LIMITER: Rule = {
  allowed: 'a RateLimiter or an object { limit, per, scheduler }',
  test: (limiter) => (handleOf(limiter) ? handleOf(limiter)!.kind === 'RateLimiter' : isObject(limiter)),
};

/**
 * Slows a stream down to a rate, and drops nothing.
 *
 * This limits values, not calls. If a later stage makes values wait, or retries them, its calls can still bunch up. To
 * limit calls, use {@link withPermit} or the `run` of a {@link RateLimiter} inside the task.
 *
 * Give it a `RateLimiter` to share that limiter. If you give it a limiter's options, each subscription gets a limiter
 * of its own.
 *
 * A value is charged when it leaves. It costs 1, or what `weigh` returns. For a limit per key, `key` gives the value's
 * key. Values keep their order, so one whose key is full keeps all later values waiting.
 *
 * **Emits** each value in order, as soon as the limiter has room and the consumer can take it.
 *
 * **Holds** its source while a value waits, or while the consumer is busy. Values that cannot be held are queued.
 *
 * **Completes** after the source has, once every value is out.
 *
 * **Errors.** A source error follows the values before it. So does an error from `weigh` or `key`, and the `RangeError`
 * for a weight above the limit.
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
    /** What a value costs. The default is 1. */
    readonly weigh?: ((value: T) => Weight<Uninferred<Name>>) | undefined;
    /** A value's key, for a limit that is `perKey`. */
    readonly key?: ((value: T) => unknown) | undefined;
  } = {},
): MonoTypeOperatorFunction<T> {
  check('rateLimited', 'limiter', limiter, LIMITER);
  const shared = handleOf(limiter);
  const rules = shared ? undefined : new RateRules('rateLimited', limiter as RateLimiterOptions);
  checkOptions('rateLimited', options, { weigh: FUNCTION, key: FUNCTION });
  const { weigh, key } = options;
  const ownHandle = (): LimitHandle => new Quota(OWN_LIMITER, rules!).createHandle();
  // A missing key is refused now, and not at the first value.
  (shared ?? ownHandle()).checkTerms!('rateLimited', key ? { key } : {});
  const origin = originOf('rateLimited');

  const demandOf = (value: T): DemandOptions => {
    const weight = weigh ? weigh(value) : undefined;
    if (weigh && !isObject(weight)) {
      check('rateLimited', 'a weight', weight, WEIGHT);
    }
    return key ? { weight, key: key(value) } : { weight };
  };
  return operator((source, subscriber) => {
    const handle = shared ?? ownHandle();
    const tokens = new DownstreamTokens(subscriber);
    const admit = (value: T, pass: () => void): (() => void) => {
      const demand = detached(demandOf, value);
      handle.checkTerms!('rateLimited', demand);
      const start = stage.gauge && rules ? spending(stage.gauge, rules, demand, pass) : pass;
      return subscriber.closed ? noop : ask(handle, demand, tokens, start);
    };
    const stage = new AdmissionStage(origin, subscriber, { watched: resting({ name: 'RateLimiter' }), admit });
    const ask = startWithPermitFor(stage.gauge);
    stage.connect(source);
  });
}

/** A limiter of the stage's own has no row, so its grants count for the stage. */
function spending(gauge: Gauge, rules: RateRules, { weight }: DemandOptions, pass: () => void): () => void {
  return () => {
    gauge.spend(rules.timeFor(rules.weightsOf(weight)));
    pass();
  };
}
