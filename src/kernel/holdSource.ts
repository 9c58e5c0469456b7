import { Subscription } from 'rxjs';
import { Holds } from './holds';
import { callOriginOf, gaugeFor, monitor, type Origin, type Watched } from './monitor';
import { Output } from './output';

/** All calls share one row of figures, since finding the line of each would cost a stack trace. */
const ANY_CALL: Origin = { name: 'holdSource' };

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
  const measured = measureHold(holds);
  return () => {
    isReleased = true;
    measured?.unsubscribe();
    holds.unsubscribe();
  };
}

/** A hold counts until it is released, or until its source is unsubscribed and so has no more need of the release. */
function measureHold(holds: Holds): Subscription | undefined {
  const gauge = holds.isHolding ? gaugeFor(ANY_CALL) : undefined;
  if (!gauge) {
    return undefined;
  }
  const measured = new Subscription(() => gauge.set(0, 0, false));
  const [source] = holds.sources;
  gauge.set(0, 1, true);
  if (source instanceof Output) {
    source.subscriber.add(measured);
  }
  return measured;
}
