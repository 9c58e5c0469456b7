import { Holds } from './holds';
import { callOriginOf, monitor, type Watched } from './monitor';

/**
 * Makes the source of the current value wait, until you call the function that this returns.
 *
 * Use it in your own operators and subscribers. Call it synchronously, while you handle a value. After an `await`,
 * there is nothing to hold.
 *
 * It holds whatever is delivering the value, even a stage of another pipeline that reaches you through a Subject. The
 * source resumes when every hold on it is released. Releasing twice does no harm. If the value's source cannot be held,
 * both calls do nothing.
 *
 * **Errors.** It never throws. A held source also keeps back its completion, and an error that is queued behind values.
 *
 * **Cancellation.** Unsubscribing does not wait for the hold. If the source is shared, unsubscribe first and then
 * release. Otherwise its other subscribers wait for ever.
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
  const stage: Watched = { origin: callOriginOf('holdSource'), status: () => ({ kind: 'hold', isReleased }) };
  monitor?.began(stage);
  const holds = new Holds(stage);
  holds.holdAny();
  if (!holds.isHolding) {
    monitor?.held(stage, holds);
  }
  const measured = holds.isHolding ? monitor?.gauges?.addHold(holds.sources[0]) : undefined;
  return () => {
    isReleased = true;
    measured?.unsubscribe();
    holds.unsubscribe();
  };
}
