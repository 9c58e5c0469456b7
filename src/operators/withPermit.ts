import { type MonoTypeOperatorFunction, Observable } from 'rxjs';
import { testForEndingSoon } from '../backpressure/endingSoon';
import { Link } from '../backpressure/link';
import { monitor, originOf } from '../backpressure/stage';
import { afterTeardown } from '../backpressure/teardown';
import { WatchedCall } from '../backpressure/watchedCall';
import { check } from '../internal/arguments';
import { bindToContext } from '../internal/context';
import { notifyEnd } from '../internal/ending';
import { type Permit, permitRequestOf } from '../limits/permit';
import type { Semaphore } from '../limits/semaphore';

/**
 * Subscribes to its source once it has one of the semaphore's permits, and gives the permit back at the end.
 * The source starts in the async context of this subscription, whoever released the permit.
 *
 * For a promise, use `semaphore.run`. A promise goes on after it is unsubscribed, so with `defer` its permit would go to
 * the next holder too early.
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
      let isGranted = false;
      let onPermit = start;
      const grant = (permit: Permit): void => {
        isGranted = true;
        onPermit(permit);
      };
      const withdraw = request(grant, { call });
      if (!isGranted) {
        const isEndingSoon = testForEndingSoon(subscriber);
        onPermit = bindToContext((permit) => (isEndingSoon() ? permit.release() : start(permit)));
      }
      return withdraw;
    });
}
