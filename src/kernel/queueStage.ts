import { Queue } from '../util/queue';
import type { Ending } from './ending';
import { Operator } from './operator';

/** An operator whose output, and then its ending, waits in a queue while downstream holds. */
export abstract class QueueStage<T, R> extends Operator<T, R> {
  protected readonly queue = new Queue<R>();

  /** Called whenever it has emitted all that it can. */
  protected abstract afterDrain(): void;

  /** Emits as much as downstream will take. */
  onRoom(): void {
    while (this.queue.size > 0 && this.output.isOpen) {
      this.output.emit(this.queue.shift());
    }
    this.endIfDue(this.queue.size === 0);
    this.afterDrain();
  }

  /** Unsubscribes. The stream ends behind the queued values. */
  onEnd(ending: Ending): void {
    this.ending.stop(ending, () => this.input.unsubscribe());
    this.onRoom();
  }

  /** Emits the value now if it can, and otherwise queues it. */
  protected offer(value: R): void {
    if (this.queue.size === 0 && this.output.isOpen) {
      this.output.emit(value);
    } else {
      this.queue.push(value);
    }
    this.onRoom();
  }
}
