import type { MonoTypeOperatorFunction } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { PassThrough } from '../backpressure/link';
import type { Ending } from '../internal/ending';
import { operator } from '../internal/groups';

/**
 * Passes values straight on as if they had no holdable source, so that nothing after it holds anything before it.
 * It has no queue of its own.
 *
 * Put it on a logger or a bus that a `flow` or a channel writes to. A slow reader then queues its own values, and
 * does not slow the writer.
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
  return operator((source, subscriber) => new Unheld(subscriber).connect(source));
}

class Unheld<T> extends PassThrough<T> {
  protected override onValue(value: T): void {
    detached(() => super.onValue(value));
  }

  protected override onEnd(ending: Ending): void {
    detached(() => super.onEnd(ending));
  }
}
