import {
  asyncScheduler,
  type MonoTypeOperatorFunction,
  type SchedulerLike,
  type Subscription,
  TimeoutError,
} from 'rxjs';
import { HeldSources } from '../backpressure/heldSources';
import { Link } from '../backpressure/link';
import { check, checkOptions, DURATION, SCHEDULER } from '../internal/arguments';
import { notifyEnd } from '../internal/ending';
import { operator } from '../internal/groups';

/**
 * Fails when its source is silent for `ms` of time in which nobody held it. Stock `timeout` also counts the time for
 * which a slow consumer keeps the source waiting.
 *
 * Values pass straight through, and so do the holds of later stages. The time runs from the subscription, and anew
 * from each value.
 *
 * **Errors.** It unsubscribes and fails with RxJS's `TimeoutError`. The source's errors pass through.
 *
 * **Cancellation.** The timer is cancelled with the subscription.
 *
 * @example
 * ```ts
 * import { timer } from 'rxjs';
 * import { flow, idleTimeout, safeCollect } from 'rxjs-sluice';
 *
 * await safeCollect(flow(['a', 'b']).pipe(idleTimeout(10)), (letter) => {
 *   console.log(letter);
 *   return timer(50);
 * });
 * // Output:
 * // a
 * // b
 * ```
 */
export function idleTimeout<T>(
  ms: number,
  options: { readonly scheduler?: SchedulerLike | undefined } = {},
): MonoTypeOperatorFunction<T> {
  check('idleTimeout', 'ms', ms, DURATION);
  checkOptions('idleTimeout', options, { scheduler: SCHEDULER });
  const { scheduler = asyncScheduler } = options;

  return operator((source, subscriber) => {
    const link = new Link(subscriber);
    const sources = new HeldSources(updateTimer);
    let seen = 0;
    let lastValue: T | null = null;
    let deliveries = 0;
    let remaining = ms;
    let startedAt = 0;
    let timer: Subscription | undefined;

    function expire(): void {
      link.unsubscribe();
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- users catch this class, and RxJS has no factory
      subscriber.error(new TimeoutError({ meta: null, seen, lastValue }));
    }

    function updateTimer(): void {
      const shouldRun = ms < Infinity && deliveries === 0 && !sources.anyIsHeld && !link.closed;
      if (shouldRun && !timer) {
        startedAt = scheduler.now();
        timer = scheduler.schedule(expire, remaining);
      } else if (!shouldRun && timer) {
        timer.unsubscribe();
        timer = undefined;
        // Within bounds, because a wall clock can be set.
        remaining -= Math.min(Math.max(scheduler.now() - startedAt, 0), remaining);
      }
    }

    function pass(value: T): void {
      seen++;
      lastValue = value;
      deliveries++;
      updateTimer();
      sources.noteCurrent();
      subscriber.next(value);
      deliveries--;
      remaining = ms;
      updateTimer();
    }

    link.add(() => {
      sources.close();
      updateTimer();
    });
    updateTimer();
    link.connect(source, pass, (ending) => notifyEnd(subscriber, ending));
  });
}
