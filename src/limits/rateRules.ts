/*
 * A rate limiter's limits, and the checks on what its callers pass. The short form has one limit, without a name.
 */
import { asyncScheduler, type SchedulerLike } from 'rxjs';
import {
  ANYTHING,
  BOOLEAN,
  check,
  checkOptions,
  COUNT_FROM_ONE,
  describe,
  FUNCTION,
  isObject,
  PRIORITY,
  type Rule,
  SCHEDULER,
  SIGNAL,
  WEIGHT,
} from '../util/arguments';
import type { DemandOptions } from './limit';
import type { Rate } from './meter';
import type { QuotaOptions, RateLimiterOptions } from './rateOptions';

const PERIOD: Rule = {
  allowed: 'above 0 and up to 2147483647 ms',
  type: 'number',
  test: (ms: number) => ms > 0 && ms <= 2 ** 31 - 1,
};
const LIMITS: Rule = {
  allowed: 'an object with a { limit, per } for each name',
  test: (limits) => isObject(limits) && !Array.isArray(limits) && Object.keys(limits).length > 0,
};
const RATE = { limit: COUNT_FROM_ONE, per: PERIOD, perKey: BOOLEAN };
const OPTIONS = { limit: COUNT_FROM_ONE, per: PERIOD, scheduler: SCHEDULER, perKey: BOOLEAN, limits: LIMITS };

/** The default options of a call, which need no check. */
export const NO_OPTIONS = {};

type AnyOptions = Partial<RateLimiterOptions & QuotaOptions<string>>;
type Method = 'tryAcquire' | 'acquire' | 'run' | 'operator';

function toRate(caller: string, { limit, per, perKey = false }: AnyOptions, position: number): Rate {
  check(caller, 'limit', limit, COUNT_FROM_ONE);
  check(caller, 'per', per, PERIOD);
  return { limit: limit!, per: per!, perKey, position };
}

export class RateRules {
  readonly rates: readonly Rate[];
  readonly names: readonly string[] | undefined;
  readonly scheduler: SchedulerLike;
  readonly hasKeys: boolean;
  readonly #ones: readonly number[];
  #optionRules: Record<Method, Record<string, Rule>>;

  constructor(caller: string, options: AnyOptions) {
    checkOptions(caller, options, OPTIONS);
    const { limits, scheduler = asyncScheduler } = options;
    if (limits && (options.limit ?? options.per ?? options.perKey) !== undefined) {
      throw new TypeError(
        `${caller}: limit, per and perKey cannot stand beside limits. Give them a name inside limits`,
      );
    }
    this.names = limits && Object.keys(limits);
    this.rates = this.names?.map((name, position) => {
      checkOptions(`${caller}: limits.${name}`, limits![name], RATE);
      return toRate(`${caller}: limits.${name}`, limits![name], position);
    }) ?? [toRate(caller, options, 0)];
    this.scheduler = scheduler;
    this.hasKeys = this.rates.some(({ perKey }) => perKey);
    this.#ones = this.rates.map(() => 1);
    this.#optionRules = this.#makeOptionRules();
  }

  /** The limits, in the form in which they were given. */
  describe(): RateLimiterOptions | QuotaOptions<string> {
    const rates = this.rates.map(({ limit, per, perKey }) => ({ limit, per, ...(perKey && { perKey }) }));
    return this.names
      ? { limits: Object.fromEntries(this.names.map((name, position) => [name, rates[position]])) }
      : rates[0];
  }

  /** Throws unless these are options that `method` takes. */
  checkCall(method: Method, options: DemandOptions, caller: string): void {
    if (options !== NO_OPTIONS) {
      checkOptions<object>(caller, options, this.#optionRules[method]);
    }
    if (this.names && options.weight !== undefined) {
      this.#checkByName(caller, 'weight', options.weight, namedWeightUpTo);
    }
    if (this.hasKeys && options.key === undefined) {
      throw new TypeError(
        `${caller}: key is required, since this limiter has a limit per key. Say whose call this is, as in { key: tenantId }`,
      );
    }
    this.checkKey(caller, options.key);
  }

  checkKey(caller: string, key: unknown): void {
    if (key !== undefined && !this.hasKeys) {
      throw new TypeError(
        `${caller}: key has no effect, since this limiter has no limit per key. Give a limit perKey: true`,
      );
    }
  }

  /** For a weight that has been checked. A limit that it does not name keeps its entry of `others`. */
  weightsOf(weight: unknown, others = this.#ones): readonly number[] {
    if (weight === undefined) {
      return others;
    }
    if (!this.names) {
      return [weight as number];
    }
    return this.names.map((name, position) => (entryOf(weight as object, name) as number) ?? others[position]);
  }

  /** Throws unless `weight` makes sense. It may well be above the limit. If it is `undefined`, the estimates stand. */
  actualWeightsOf(weight: unknown, estimates: readonly number[]): readonly number[] {
    if (weight !== undefined) {
      this.#checkEach('actualWeight', 'its result', weight, () => WEIGHT);
    }
    return this.weightsOf(weight, estimates);
  }

  /** How many milliseconds of the fullest limit these weights use up. A limit for each key has no such figure. */
  timeFor(weights: readonly number[]): number {
    const times = this.rates.map(({ limit, per, perKey, position }) =>
      perKey ? 0 : (weights[position] * per) / limit,
    );
    return Math.max(...times);
  }

  /** Changes the limits, and returns the rates that are different now. */
  resize(limit: unknown): Rate[] {
    this.#checkEach('RateLimiter.resize', 'limit', limit, () => COUNT_FROM_ONE);
    const before = this.rates.map((rate) => rate.limit);
    const limits = this.weightsOf(limit, before);
    for (const rate of this.rates) {
      rate.limit = limits[rate.position];
    }
    this.#optionRules = this.#makeOptionRules();
    return this.rates.filter(({ limit, position }) => limit !== before[position]);
  }

  #checkEach(caller: string, what: string, value: unknown, ruleFor: (rate: Rate) => Rule): void {
    if (this.names) {
      this.#checkByName(caller, what, value, ruleFor);
    } else {
      check(caller, what, value, ruleFor(this.rates[0]));
    }
  }

  #checkByName(caller: string, what: string, value: unknown, ruleFor: (rate: Rate) => Rule): void {
    const names = this.names!;
    if (!isObject(value) || Object.prototype.toString.call(value) !== '[object Object]') {
      throw new TypeError(
        `${caller}: ${what} must be an object that names the limits, such as { ${names.at(-1)}: 5 }; got ${describe(value)}`,
      );
    }
    const unknown = Object.keys(value).find((name) => !names.includes(name));
    if (unknown !== undefined) {
      throw new TypeError(`${caller}: ${what} must name only the limits ${names.join(', ')}; got '${unknown}'`);
    }
    names.forEach((name, position) => {
      const each = entryOf(value, name);
      if (each !== undefined) {
        check(caller, `${what}.${name}`, each, ruleFor(this.rates[position]));
      }
    });
  }

  #makeOptionRules(): Record<Method, Record<string, Rule>> {
    const weight = this.names ? ANYTHING : weightUpTo(this.rates[0]);
    const waiting = { weight, priority: PRIORITY, key: ANYTHING };
    return {
      tryAcquire: { weight, key: ANYTHING },
      acquire: { signal: SIGNAL, ...waiting },
      run: { signal: SIGNAL, ...waiting, actualWeight: FUNCTION },
      operator: { ...waiting, actualWeight: FUNCTION },
    };
  }
}

/** What `byName` has for a limit, also behind a getter of its class. What every object inherits does not count. */
function entryOf(byName: object, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(byName, name) ? undefined : Reflect.get(byName, name);
}

function weightUpTo({ limit }: Rate): Rule {
  return {
    allowed: `a finite number from 0 to the limit of ${limit}`,
    type: 'number',
    test: (weight: number) => weight >= 0 && weight <= limit && weight < Infinity,
  };
}

function namedWeightUpTo(rate: Rate): Rule {
  const isTooHeavy = (weight: unknown): boolean => typeof weight === 'number' && weight > rate.limit;
  return {
    ...weightUpTo(rate),
    hint: (weight) => (isTooHeavy(weight) ? 'It could never fit: split the call, or raise the limit' : undefined),
  };
}
