import { GraphNode } from './cycles';
import { monitor, type Origin, type Status, type Watched } from './monitor';
import { type Downstream, Output } from './output';

/**
 * One subscription to a source, an operator or a sink. A subclass emits in a `while (this.output.isOpen)` loop, and
 * restarts that loop in `onRoom`.
 */
export abstract class Stage<R = unknown> implements Watched {
  readonly origin: Origin;
  readonly subscriber: Downstream<R>;
  readonly output: Output<R>;

  /** The subscriptions to a channel all share the channel's `node`. */
  constructor(origin: Origin, subscriber: Downstream<R>, node?: GraphNode) {
    this.origin = origin;
    this.subscriber = subscriber;
    this.output = new Output(this, subscriber, node ?? new GraphNode(this));
    monitor?.began(this.output.node.watched, subscriber);
  }

  /** Called when the last hold on its output is released. */
  abstract onRoom(): void;
  /** Called by RxJS when the subscriber ends. For that, the stage adds itself to its subscriber as a teardown. */
  abstract unsubscribe(): void;
  abstract status(): Status;

  /** Vue does not wrap an object that has a tag in a Proxy. Through a Proxy, private fields could not be read. */
  get [Symbol.toStringTag](): string {
    return 'Stage';
  }
}
