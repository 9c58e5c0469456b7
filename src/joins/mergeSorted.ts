import { Observable } from 'rxjs';
import { detached } from '../kernel/currentSource';
import { type Origin, originOf } from '../kernel/monitor';
import type { Downstream } from '../kernel/output';
import { check, FUNCTION, type Rule } from '../util/arguments';
import type { ForeignObservable } from '../util/foreign';
import { Heap } from '../util/heap';
import { Queue } from '../util/queue';
import { type Branch, checkSources, JoinStage } from './joinStage';

const ORDER: Rule = {
  allowed: 'a number',
  test: (order) => typeof order === 'number',
  hint: () => 'Return a negative number, 0 or a positive one, as for sort',
};

/**
 * Merges sources that are each sorted into one sorted stream, such as log files by time.
 *
 * `compare` is as for `Array.prototype.sort`. Of equal values, the one from the earlier source goes first.
 *
 * **Emits** the least value, as soon as every source that has not completed has one.
 *
 * **Holds** a source while one of its values waits. The values of a source that cannot be held are queued.
 *
 * **Completes** when every source has completed and all values have been emitted.
 *
 * **Errors.** An error from a source follows that source's earlier values. An error from `compare` is delivered at
 * once. Either one unsubscribes from every source.
 *
 * **Cancellation.** Every source is unsubscribed, and the values that wait are dropped.
 *
 * @example
 * ```ts
 * import { toArray } from 'rxjs';
 * import { flow, mergeSorted } from 'rxjs-sluice';
 *
 * mergeSorted([flow([1, 4, 5]), flow([2, 3])], (a, b) => a - b)
 *   .pipe(toArray())
 *   .subscribe(console.log);
 * // Output:
 * // [ 1, 2, 3, 4, 5 ]
 * ```
 *
 * @see {@link zipped}
 */
export function mergeSorted<T>(
  sources: readonly (Observable<T> | ForeignObservable<T>)[],
  compare: (a: T, b: T) => number,
): Observable<T> {
  const inputs = checkSources<T>('mergeSorted', sources);
  check('mergeSorted', 'compare', compare, FUNCTION);
  const origin = originOf('mergeSorted');
  return new Observable((subscriber) => new MergeStage(origin, subscriber, compare).connect(inputs));
}

class MergeStage<T> extends JoinStage<T, T> {
  /** The branches that have a value, least first. */
  readonly #ready: Heap<Branch<T>>;
  /** Branches that have got a value and are not in the heap yet. `compare` may be running when a value comes. */
  readonly #unsorted = new Queue<Branch<T>>();
  #unfinished = 0;

  constructor(origin: Origin, subscriber: Downstream<T>, compare: (a: T, b: T) => number) {
    super(origin, subscriber);
    this.#ready = new Heap((a, b) => {
      const order = detached(() => compare(a.queue.peek()!, b.queue.peek()!));
      check(origin.name, 'what compare returns', order, ORDER);
      return order < 0 || (!(order > 0) && a.position < b.position);
    });
  }

  override connect(sources: readonly Observable<T>[]): void {
    this.#unfinished = sources.length;
    super.connect(sources);
  }

  protected override onFirstValue(branch: Branch<T>): void {
    this.#unsorted.push(branch);
  }

  protected onBranchEnd(branch: Branch<T>): void {
    this.#finishIfUsedUp(branch);
  }

  protected advance(): boolean {
    while (this.#unsorted.size > 0) {
      this.#ready.add(this.#unsorted.shift());
    }
    const least = this.#ready.peek();
    if (least === undefined || this.missing > 0 || !this.output.isOpen) {
      return false;
    }
    this.#emitFrom(least);
    return true;
  }

  #emitFrom(branch: Branch<T>): void {
    this.#ready.remove(branch);
    const value = this.take(branch);
    if (branch.queue.size > 0) {
      this.#ready.add(branch);
    }
    this.#finishIfUsedUp(branch);
    this.output.emit(value);
  }

  /**
   * A failed source still counts as missing. Its next value might have been the least, so nothing more may be emitted.
   */
  #finishIfUsedUp({ ending, queue }: Branch<T>): void {
    if (!ending || queue.size > 0) {
      return;
    }
    if (!ending.failed) {
      this.missing--;
    }
    if (ending.failed || --this.#unfinished === 0) {
      this.stop(ending);
    }
  }
}
