import type { MonoTypeOperatorFunction } from 'rxjs';
import { detached } from '../kernel/currentSource';
import type { Ending } from '../kernel/ending';
import { PassThrough } from '../kernel/link';
import { gaugeFor, originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';

/**
 * Turns backpressure off at one place in a pipe: no later stage can hold an earlier one.
 *
 * Say a `flow` writes to a logger or a bus. Put `unheld()` on a slow reader of that bus. The reader then queues its own
 * values, and does not slow the writer.
 *
 * **Emits** each value at once. It has no queue of its own.
 *
 * **Holds** nothing, and lets no later hold through.
 *
 * **Completes** when the source does.
 *
 * **Errors.** They pass through.
 *
 * **Cancellation.** The source is unsubscribed.
 *
 * @example
 * ```ts
 * import { NEVER, Subject, tap } from 'rxjs';
 * import { concurrentMap, flow, unheld } from 'rxjs-sluice';
 *
 * const log = new Subject<number>();
 * log.pipe(unheld(), concurrentMap(() => NEVER, 1)).subscribe(); // A logger that is offline.
 * flow([1, 2, 3]).pipe(tap((n) => log.next(n))).subscribe(console.log);
 * // Output:
 * // 1
 * // 2
 * // 3
 * ```
 */
export function unheld<T>(): MonoTypeOperatorFunction<T> {
  const origin = originOf('unheld');
  return operator((source, subscriber) => new Unheld(subscriber, gaugeFor(origin, subscriber)).connect(source));
}

class Unheld<T> extends PassThrough<T> {
  protected override onValue(value: T): void {
    detached(() => super.onValue(value));
  }

  protected override onEnd(ending: Ending): void {
    detached(() => super.onEnd(ending));
  }
}
