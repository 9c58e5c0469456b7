import type { HotSource } from '../kernel/windows/hotSource';
import type { Holds } from '../kernel/holds';
import type { Finishing } from '../task/finishing';
import { Task, type TaskRunner } from '../task/task';
import type { Linked } from '../util/linkedList';
import { Queue } from '../util/queue';

export interface StartedValue<T, R> {
  readonly job: Job<T, R>;
  readonly value: T;
}

/** A task of a concurrent map. */
export class Job<T, R> extends Task<T, R> implements Linked {
  /** The index of its value among all the values that the map has taken. */
  readonly index: number;
  /** The group or the Subject that its value comes from. */
  hotSource: HotSource | undefined = undefined;
  /** While the job runs in a map with keys, this is the record that `KeyedValues` keeps for its key. */
  keyState: unknown = undefined;
  /** Only a job of a map with `finishOn` or `onUndelivered` has this. */
  finishing: Finishing<StartedValue<T, R>> | undefined = undefined;
  hasEmitted = false;
  /** Whether its task has ended. Its results may still be waiting. */
  hasEnded = false;
  /**
   * Only an ordered map uses these: how many of the job's results wait, how many have left, and its holds on their
   * source.
   */
  resultCount = 0;
  resultsTaken = 0;
  holds: Holds | undefined = undefined;
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  private firstResult: R | undefined = undefined;
  /** Most jobs have one result, so the queue is made only for a second. */
  private laterResults: Queue<R> | undefined = undefined;

  constructor(runner: TaskRunner<T, R, Job<T, R>>, index: number) {
    super(runner);
    this.index = index;
  }

  /** Stands in for a value that was handed back. It never runs, so it needs no runner. */
  static skipped<T, R>(index: number): Job<T, R> {
    const job = new Job<T, R>(undefined as never, index);
    job.hasEnded = true;
    return job;
  }

  pushResult(result: R): void {
    if (this.resultCount++ === 0) {
      this.firstResult = result;
    } else {
      this.laterResults ??= new Queue();
      this.laterResults.push(result);
    }
  }

  shiftResult(): R {
    const result = this.firstResult as R;
    this.firstResult = --this.resultCount > 0 ? this.laterResults!.shift() : undefined;
    this.resultsTaken++;
    return result;
  }
}
