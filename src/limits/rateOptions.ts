import type { SchedulerLike } from 'rxjs';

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
  /** The most weight in any period. A call weighs 1 by default. */
  readonly limit: number;
  /** The length of the period, in milliseconds. It can be at most 2,147,483,647, which is almost 25 days. */
  readonly per: number;
  /** Whether each `key` has the whole limit to itself. Every call must then give a key. */
  readonly perKey?: boolean | undefined;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
}

/**
 * Several rates that must all be kept, each with a name.
 *
 * @example
 * ```ts
 * import type { QuotaOptions } from 'rxjs-sluice';
 *
 * const plan: QuotaOptions<'requests' | 'tokens'> = {
 *   limits: { requests: { limit: 500, per: 60_000 }, tokens: { limit: 30_000, per: 60_000 } },
 * };
 * ```
 */
export interface QuotaOptions<Name extends string> {
  /** The rates, by name. */
  readonly limits: Readonly<Record<Name, Omit<RateLimiterOptions, 'scheduler'>>>;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
}

/**
 * A number for a limiter with one limit. For one with `limits`, it is an object with a number for some of their names.
 *
 * @example
 * ```ts
 * import type { PerLimit } from 'rxjs-sluice';
 *
 * const estimate: PerLimit<'requests' | 'tokens'> = { tokens: 800 };
 * ```
 */
export type PerLimit<Name extends string> = [Name] extends [never]
  ? number
  : { readonly [N in Name]?: number | undefined } | (Name extends UnknownName ? number : never);

/**
 * After `instanceof` or `InstanceType`, a limiter's names are unknown. It may have none, so a number is allowed too.
 */
export type UnknownName = string & { readonly '~unknown': true };

/**
 * What a call asks of a `RateLimiter`. In the declarations of its methods, this is called `CallOptions`.
 *
 * @example
 * ```ts
 * import type { RateOptions } from 'rxjs-sluice';
 *
 * const urgent: RateOptions<'tokens', { used: number }> = {
 *   weight: { tokens: 800 },
 *   priority: 1,
 *   actualWeight: (reply) => ({ tokens: reply.used }),
 * };
 * ```
 */
export interface RateOptions<Name extends string = never, R = unknown> {
  /** What the call costs. A limit that this does not name is charged 1. */
  readonly weight?: PerLimit<Name> | undefined;
  /** Higher goes first. The default is 0. */
  readonly priority?: number | undefined;
  /** Whose call this is, for the limits that are `perKey`. Keys are compared as a `Map` compares them. */
  readonly key?: unknown;
  /**
   * What the call really cost, once its result is there. This replaces `weight`, and counts from the same moment. Less
   * frees room at once. More makes later calls wait, even if it is above the limit. `undefined` leaves the charge as it
   * is.
   */
  readonly actualWeight?: ((result: R) => PerLimit<Name> | undefined) | undefined;
}

/**
 * A `RateLimiter<string>` may be any limiter, so a call may give it a number. The plainer test, `string extends Name`,
 * would keep any limiter from being assigned to one.
 */
export type Weight<Name extends string> = PerLimit<Name> | ([Name & '~unknown'] extends [never] ? never : number);

/**
 * The weight of a method that has the type parameter `T`. Code that only reads the method's signature, such as a mock
 * or `Parameters`, should not have to rule a number out. To that code `T` is `unknown`, while a call has a type for it.
 */
export type MethodWeight<Name extends string, T> = PerLimit<Name> | UnlessUnknown<T, Weight<Name>>;

/** Only a test on `T` by itself makes TypeScript go by `T`'s constraint. The innermost test lets `any` through. */
export type UnlessUnknown<T, Then> = T extends unknown
  ? unknown extends T
    ? 0 extends 1 & T
      ? Then
      : undefined
    : Then
  : never;

/** `RateOptions`, as a limiter takes them. */
export type CallOptions<Name extends string, R = unknown, W = Weight<Name>> = Pick<RateOptions, 'priority' | 'key'> & {
  /** What the call costs. See {@link RateOptions}. */
  readonly weight?: W | undefined;
  /** What the call really cost, once its result is there. See {@link RateOptions}. */
  readonly actualWeight?: ((result: R) => W | undefined) | undefined;
};
