import type { MonoTypeOperatorFunction, Subscriber } from 'rxjs';
import type { AbortOptions } from '../cancellation/abort';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { runHook } from '../kernel/currentSource';
import type { Ending } from '../kernel/ending';
import { PassThrough } from '../kernel/link';
import { type Gauge, gaugeFor, monitor, originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { PendingEnding } from '../kernel/pendingEnding';
import { afterTeardown } from '../kernel/teardown';
import { WatchedCall } from '../kernel/watchedCall';
import { check, type Rule } from '../util/arguments';
import type { Uninferred } from '../util/uninferred';
import type { DemandOptions } from './limit';
import type { Permit } from './permit';
import { handleOf, LIMIT, startWithPermitFor } from './limitHandle';
import type { RateLimiter } from './rateLimiter';
import type { CallOptions } from './rateOptions';
import type { PermitOptions, Semaphore } from './semaphore';

const NO_OPTIONS: Rule = {
  allowed: 'left out for a Semaphore from an older copy of the library',
  test: (options) => options === undefined,
};

/**
 * Waits for a `Semaphore` or a `RateLimiter` before it subscribes to its source.
 *
 * With a semaphore, it takes a permit, and gives that back at the end. For a promise, use `semaphore.run` instead. A
 * promise goes on after it is unsubscribed, so with `defer` its permit would go back too early.
 *
 * With a rate limiter, each subscription is charged, so a retry pays again. Use it inside a task to limit the calls
 * themselves. It takes the options of the limiter's `run`. It calls `actualWeight` for each value. For a reply that
 * comes in parts, see [Rate limits](../rate-limits.md#keep-a-request-limit-and-a-token-limit).
 *
 * It does not call the limit's public methods. So if you subclass `Semaphore` or `RateLimiter`, your overrides do not
 * run.
 *
 * **Emits** each value at once.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** when the source does.
 *
 * **Errors.** They pass through, and the permit is given back.
 *
 * **Cancellation.** A subscriber that is still waiting leaves the queue. Otherwise the permit is given back after the
 * source's teardown. A `signal` ends only the wait: if it aborts before the permit comes, the stream fails with its
 * reason, and the source is never subscribed.
 *
 * @example
 * ```ts
 * import { map, merge, timer } from 'rxjs';
 * import { Semaphore, withPermit } from 'rxjs-sluice';
 *
 * const oneAtATime = new Semaphore(1);
 * const call = (name: string, ms: number) => timer(ms).pipe(map(() => name), withPermit(oneAtATime));
 * merge(call('slow', 30), call('fast', 1)).subscribe(console.log);
 * // Output:
 * // slow
 * // fast
 * ```
 */
export function withPermit<T, Name extends string = never>(
  limit: RateLimiter<Name>,
  options?: AbortOptions & CallOptions<Uninferred<Name>, T>,
): MonoTypeOperatorFunction<T>;
export function withPermit<T>(
  limit: Semaphore | RateLimiter,
  options?: AbortOptions & PermitOptions,
): MonoTypeOperatorFunction<T>;
export function withPermit<T>(limit: object, options?: AbortOptions & DemandOptions): MonoTypeOperatorFunction<T> {
  check('withPermit', 'limit', limit, LIMIT);
  const handle = handleOf(limit)!;
  if (handle.checkTerms) {
    handle.checkTerms('withPermit', options === undefined ? {} : options, true);
  } else {
    check('withPermit', 'options', options, NO_OPTIONS);
  }
  const { weight, priority, key, actualWeight, signal } = options ?? {};
  const origin = originOf('withPermit');

  return operator((source, subscriber) => {
    const watchedCall = monitor?.followsCalls ? new WatchedCall(origin, subscriber) : undefined;
    const gauge = gaugeFor(origin, subscriber);
    const start = (permit: Permit, onResult?: (result: T) => void): void => {
      try {
        new PermitHolder(subscriber, gauge, watchedCall, onResult).connect(source);
      } finally {
        // Added last, so that it runs after the source's teardown.
        subscriber.add(() => afterTeardown(permit));
      }
    };
    const reject = (reason: unknown): void => runHook(() => subscriber.error(reason));
    const demand = { weight, priority, key, actualWeight, signal, watchedCall, reject };
    const ask = startWithPermitFor(gauge);
    return ask(handle, demand, new DownstreamTokens(subscriber), start);
  });
}

class PermitHolder<T> extends PassThrough<T> {
  readonly #onResult: ((result: T) => void) | undefined;
  readonly #ending = new PendingEnding(this.subscriber);

  constructor(
    subscriber: Subscriber<T>,
    gauge: Gauge | undefined,
    watchedCall: WatchedCall | undefined,
    onResult: ((result: T) => void) | undefined,
  ) {
    super(subscriber, gauge);
    this.#onResult = onResult;
    this.owner = watchedCall;
  }

  protected override onValue(value: T): void {
    if (this.owner) {
      monitor?.moved(this.owner);
    }
    // `actualWeight` may end the source, and that ending must not overtake the value.
    this.#ending.postponeDuring(() => this.#onResult?.(value));
    super.onValue(value);
    this.#endIfDue();
  }

  protected override onEnd(ending: Ending): void {
    this.#ending.stop(ending, () => this.unsubscribe());
    this.#endIfDue();
  }

  #endIfDue(): void {
    const ending = this.#ending.due(true);
    if (ending) {
      super.onEnd(ending);
    }
  }
}
