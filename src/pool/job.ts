import type { Linked } from '../internal/linkedList';
import { Task } from '../task/task';
import type { Lane } from './lane';

/** A task of a pool. */
export class Job<R> extends Task implements Linked {
  /** Its value's place in the source. */
  readonly index: number;
  /** Its work is fed by the pool's own source, as a group or a window is. */
  readonly sharesSource: boolean;
  /** Where its results wait, in a pool that keeps order. */
  lane: Lane<R> | undefined;
  /** Its work is over, though its results may still wait. */
  ended = false;
  before: this | undefined;
  after: this | undefined;

  constructor(index: number, sharesSource: boolean) {
    super();
    this.index = index;
    this.sharesSource = sharesSource;
  }
}
