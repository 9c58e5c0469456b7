import { Observable } from 'rxjs';
import { COMPLETED, type Ending } from '../kernel/ending';
import { originOf } from '../kernel/monitor';
import type { ForeignObservable } from '../util/foreign';
import { type Branch, checkSources, JoinStage } from './joinStage';

/**
 * Pairs up the values of several sources, as `zip` does, and makes the faster ones wait.
 *
 * **Emits** an array of one value from each source, as soon as each has one.
 *
 * **Holds** a source while one of its values waits for the others. The values of a source that cannot be held are
 * queued.
 *
 * **Completes** when a source has completed and all of its values have been used. What the other sources have left
 * over is dropped, as in `zip`.
 *
 * **Errors.** An error from any source unsubscribes from all. It follows the arrays that were already complete.
 *
 * **Cancellation.** Every source is unsubscribed, and the values that wait are dropped.
 *
 * @example
 * ```ts
 * import { flow, zipped } from 'rxjs-sluice';
 *
 * zipped([flow(['a', 'b', 'c']), flow([1, 2])]).subscribe(console.log);
 * // Output:
 * // [ 'a', 1 ]
 * // [ 'b', 2 ]
 * ```
 *
 * @see {@link mergeSorted}
 */
export function zipped<A extends readonly unknown[]>(
  sources: readonly [...{ [K in keyof A]: Observable<A[K]> | ForeignObservable<A[K]> }],
): Observable<A> {
  const inputs = checkSources('zipped', sources);
  const origin = originOf('zipped');
  return new Observable((subscriber) => new ZipStage(origin, subscriber).connect(inputs));
}

class ZipStage extends JoinStage<unknown, readonly unknown[]> {
  protected onBranchEnd(branch: Branch<unknown>, ending: Ending): void {
    if (ending.failed || branch.queue.size === 0) {
      this.stop(ending);
    }
  }

  protected advance(): boolean {
    if (this.missing > 0 || !this.output.isOpen) {
      return false;
    }
    this.output.emit(this.branches.map((branch) => this.take(branch)));
    if (this.branches.some(({ ending, queue }) => ending && queue.size === 0)) {
      this.stop(COMPLETED);
    }
    return true;
  }
}
