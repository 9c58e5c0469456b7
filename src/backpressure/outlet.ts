import type { Ending } from '../internal/ending';
import { Queue } from '../internal/queue';
import { type Downstream, Gate } from './gate';
import type { Stage } from './stage';

/** The output of a queueing operator: values, and then the ending, wait here while downstream holds. */
export class Outlet<T> extends Gate<T> {
  readonly queue = new Queue<T>();
  readonly #afterDrain: () => void;
  #ending: Ending | undefined;

  constructor(stage: Stage, downstream: Downstream<T>, afterDrain: () => void) {
    super(stage, downstream, () => this.drain());
    this.#afterDrain = afterDrain;
  }

  /** Ends the stream behind the queued values. */
  finish(ending: Ending): void {
    this.#ending ??= ending;
    this.drain();
  }

  /** Emits as much as downstream will take. */
  drain(): void {
    while (this.queue.size && this.open) {
      this.next(this.queue.shift());
    }
    if (this.#ending && this.open) {
      this.end(this.#ending);
    }
    this.#afterDrain();
  }
}
