import type { Placed } from '../internal/heap';
import type { Linked } from '../internal/linkedList';
import { Task } from '../task/task';
import type { Lane } from './lane';

/** A value's place among those of its key. */
export interface Turn<T> extends Linked, Placed {
  readonly value: T;
  readonly key: unknown;
  readonly index: number;
  /** The next with the same key. */
  next: Turn<T> | undefined;
}

/** A task of a pool. */
export class Job<R> extends Task implements Linked {
  /** Its value's place in the source. */
  readonly index: number;
  /** While it runs, in a pool with keys. */
  turn: Turn<unknown> | undefined;
  /** Its work is fed by the pool's own source, as a group or a window is. */
  sharesSource = false;
  /** Where its results wait, in a pool that keeps order. */
  lane: Lane<R> | undefined;
  /** Its work is over, though its results may still wait. */
  ended = false;
  before: this | undefined;
  after: this | undefined;

  constructor(index: number) {
    super();
    this.index = index;
  }
}
