import { Holds } from './holds';
import { monitor, originOf, type Watched } from './monitor';

/**
 * Holds the source of the value that is being delivered, until the returned function is called.
 *
 * This is the library's backpressure, for your own operators and subscribers. Call it synchronously while you handle
 * a value: after an `await` there is nothing to hold. It holds whatever is delivering, even another pipeline's stage
 * across a Subject. Holds are counted, and the release is idempotent. If the value has no holdable source, both calls
 * do nothing.
 *
 * **Errors.** It never throws. A held source keeps back its completion, and an error that is queued behind values.
 *
 * **Cancellation.** Unsubscribing does not wait for the hold. If the source is shared, release when you end, after
 * you have unsubscribed; otherwise the other subscribers wait for ever.
 *
 * @example
 * ```ts
 * import { flow, holdSource } from 'rxjs-sluice';
 *
 * flow(['a', 'b']).subscribe((letter) => {
 *   console.log(letter);
 *   setTimeout(holdSource(), 10);
 * });
 * console.log('held');
 * // Output:
 * // a
 * // held
 * // b
 * ```
 */
export function holdSource(): () => void {
  let isReleased = false;
  const stage: Watched = { origin: originOf('holdSource'), status: () => ({ kind: 'hold', isReleased }) };
  monitor?.began(stage);
  const holds = new Holds(stage);
  holds.holdAny();
  if (!holds.isHolding) {
    monitor?.held(stage, holds);
  }
  return () => {
    isReleased = true;
    holds.unsubscribe();
  };
}
