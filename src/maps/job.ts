import type { HotSource } from '../kernel/groups';
import type { Holds } from '../kernel/holds';
import { Task, type TaskRunner } from '../task/task';
import type { Linked } from '../util/linkedList';
import { Queue } from '../util/queue';

/** A task of a concurrent map. */
export class Job<T, R> extends Task<T, R> implements Linked {
  /** Its value's place in the source. */
  readonly index: number;
  /** The group or the Subject that its value comes from. */
  hotSource: HotSource | undefined = undefined;
  /** While it runs, in a map with keys: what is known of its key. */
  keyState: unknown = undefined;
  /** Its work is over, though its results may still wait. */
  hasEnded = false;
  /** In an ordered map: its results that wait, and its holds on what they come from. */
  resultCount = 0;
  resultsTaken = 0;
  holds: Holds | undefined = undefined;
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  #firstResult: R | undefined = undefined;
  /** Only an inner that emits several values needs this. */
  #laterResults: Queue<R> | undefined = undefined;

  constructor(runner: TaskRunner<T, R, Job<T, R>>, index: number) {
    super(runner);
    this.index = index;
  }

  pushResult(result: R): void {
    if (this.resultCount++ === 0) {
      this.#firstResult = result;
    } else {
      this.#laterResults ??= new Queue();
      this.#laterResults.push(result);
    }
  }

  shiftResult(): R {
    const result = this.#firstResult as R;
    this.#firstResult = --this.resultCount > 0 ? this.#laterResults!.shift() : undefined;
    this.resultsTaken++;
    return result;
  }
}
