import { Operator } from '../backpressure/operator';
import type { Ending } from '../internal/ending';
import { Queue } from '../internal/queue';

/** An operator whose output, and then its ending, waits in a queue while downstream holds. */
export abstract class QueueStage<T, R> extends Operator<T, R> {
  protected readonly queue = new Queue<R>();
  private outcome: Ending | undefined = undefined;

  /** Called whenever it has emitted all that it can. */
  protected abstract afterDrain(): void;

  /** Emits as much as downstream will take. */
  onRoom(): void {
    while (this.queue.size > 0 && this.output.isOpen) {
      this.output.emit(this.queue.shift());
    }
    if (this.outcome !== undefined && this.output.isOpen) {
      this.output.end(this.outcome);
    }
    this.afterDrain();
  }

  /** Ends the stream behind the queued values. */
  onEnd(ending: Ending): void {
    this.outcome ??= ending;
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
