import type { HotSource } from '../internal/groups';
import type { Placed } from '../internal/heap';
import type { Linked } from '../internal/linkedList';
import { Task, type TaskRunner } from '../task/task';
import type { Lane } from './lane';

/** A value's place among those of its key. */
export interface Turn<T> extends Placed, Linked {
  readonly value: T;
  readonly key: unknown;
  readonly index: number;
  hasStarted: boolean;
  /** Its neighbours with the same key. */
  previous: Turn<T> | undefined;
  next: Turn<T> | undefined;
}

/** A task of a pool. */
export class Job<T, R> extends Task<T, R> implements Linked {
  /** Its value's place in the source. */
  readonly index: number;
  /** While it runs, in a pool with keys. */
  turn: Turn<T> | undefined;
  /** The group or the Subject that its value comes from. */
  hotSource: HotSource | undefined;
  /** Where its results wait, in a pool that keeps order. */
  lane: Lane<R> | undefined;
  /** Its work is over, though its results may still wait. */
  ended = false;
  before: this | undefined;
  after: this | undefined;

  constructor(runner: TaskRunner<T, R, Job<T, R>>, index: number) {
    super(runner);
    this.index = index;
  }
}
