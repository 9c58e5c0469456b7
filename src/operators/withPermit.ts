import { type MonoTypeOperatorFunction, Observable } from 'rxjs';
import { Link } from '../backpressure/link';
import { monitor, originOf } from '../backpressure/stage';
import { afterTeardown } from '../backpressure/teardown';
import { WatchedCall } from '../backpressure/watchedCall';
import { check } from '../internal/arguments';
import { notifyEnd } from '../internal/ending';
import { type Permit, permitRequestOf } from '../limits/permit';
import type { Semaphore } from '../limits/semaphore';

/**
 * Subscribes to its source once it has one of the semaphore's permits, and gives the permit back at the end.
 * Work that starts without a subscription, such as a promise, needs `defer` to wait for the permit.
 *
 * **Errors.** They pass through, and the permit is given back.
 *
 * **Cancellation.** A subscriber that is still waiting leaves the line. Otherwise the permit is given back after the
 * source's teardown.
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
export function withPermit<T>(semaphore: Semaphore): MonoTypeOperatorFunction<T> {
  const request = permitRequestOf(semaphore);
  check('withPermit', 'semaphore', semaphore, { allowed: 'a Semaphore', test: () => request !== undefined });
  const origin = originOf('withPermit');

  return (source) =>
    new Observable((subscriber) => {
      const call = monitor && new WatchedCall(origin, subscriber);
      const pass = (value: T): void => {
        if (call) {
          monitor?.moved(call);
        }
        subscriber.next(value);
      };
      const start = (permit: Permit): void => {
        try {
          const link = new Link(subscriber);
          link.employer = call;
          link.connect(source, pass, (ending) => notifyEnd(subscriber, ending));
        } finally {
          // Added last, so that it runs after the source's teardown.
          subscriber.add(() => afterTeardown(permit));
        }
      };
      return request(start, { call });
    });
}
