import { asyncScheduler, type MonoTypeOperatorFunction, type SchedulerLike, type Subscription } from 'rxjs';
import { Holds } from '../backpressure/holds';
import { Link } from '../backpressure/link';
import { originOf, restingStage } from '../backpressure/stage';
import { check, checkOptions, DURATION, SCHEDULER } from '../internal/arguments';
import { notifyEnd } from '../internal/ending';
import { operator } from '../internal/groups';

/**
 * Holds its source for one macrotask after each `budgetMs` of uninterrupted delivery, so that timers, aborts and
 * rendering get their turn during an endless fast flow.
 *
 * Values pass straight through, and so do the holds of later stages. It has no effect on a source that cannot be held.
 * The scheduler supplies both the clock and the pause, so it must be one that yields, as `asyncScheduler` does.
 *
 * **Errors.** They pass through.
 *
 * **Cancellation.** The pause is cancelled with the subscription.
 *
 * @example
 * ```ts
 * import { flow, takeUntilCancelled, timeSliced } from 'rxjs-sluice';
 *
 * flow(function* () {
 *   for (;;) yield Math.random();
 * })
 *   .pipe(timeSliced(5), takeUntilCancelled(AbortSignal.timeout(50)))
 *   .subscribe({ complete: () => console.log('stopped') });
 * // Output:
 * // stopped
 * ```
 */
export function timeSliced<T>(
  budgetMs: number = 10,
  options: { readonly scheduler?: SchedulerLike | undefined } = {},
): MonoTypeOperatorFunction<T> {
  check('timeSliced', 'budgetMs', budgetMs, DURATION);
  checkOptions('timeSliced', options, { scheduler: SCHEDULER });
  const { scheduler = asyncScheduler } = options;
  const origin = originOf('timeSliced');

  return operator((source, subscriber) => {
    const link = new Link(subscriber);
    const holds = new Holds(restingStage(origin));
    link.add(() => holds.close());
    let inSlice = false;
    let sliceStart = 0;
    let nextTurn: Subscription | undefined;

    // Whenever this timer fires, the event loop has had a turn, and the slice is over.
    const awaitNextTurn = (): void => {
      nextTurn?.unsubscribe();
      nextTurn = scheduler.schedule(() => {
        inSlice = false;
        holds.release();
      });
      link.add(nextTurn);
    };

    link.connect(
      source,
      (value) => {
        if (!inSlice) {
          inSlice = true;
          sliceStart = scheduler.now();
          awaitNextTurn();
        }
        subscriber.next(value);
        // The distance, because a wall clock can be set back.
        if (Math.abs(scheduler.now() - sliceStart) >= budgetMs) {
          holds.holdAny();
          // A fresh timer goes behind those that fell due during the slice.
          if (holds.isHolding) {
            awaitNextTurn();
          }
        }
      },
      (ending) => notifyEnd(subscriber, ending),
    );
  });
}
