import { GraphNode } from './cycles';
import { type Gauge, gaugeFor, monitor, type Origin, type Status, type Watched } from './monitor';
import { type Downstream, Output } from './output';

/**
 * One subscription to a source, an operator or a sink. A subclass emits in a `while (this.output.isOpen)` loop, and
 * restarts that loop in `onRoom`.
 */
export abstract class Stage<R = unknown> implements Watched {
  readonly origin: Origin;
  readonly subscriber: Downstream<R>;
  readonly output: Output<R>;
  readonly gauge: Gauge | undefined;

  /** The subscriptions to a channel all share the channel's `node`, and the channel keeps their figures. */
  constructor(origin: Origin, subscriber: Downstream<R>, node?: GraphNode) {
    this.origin = origin;
    this.subscriber = subscriber;
    this.gauge = node ? undefined : gaugeFor(origin, subscriber);
    this.output = new Output(this, subscriber, node ?? new GraphNode(this));
    this.gauge?.addOutput(this.output, subscriber);
    monitor?.began(this.output.node.watched, subscriber);
  }

  /** Called when the last hold on its output is released. */
  abstract onRoom(): void;
  /** Called by RxJS when the subscriber ends. For that, the stage adds itself to its subscriber as a teardown. */
  abstract unsubscribe(): void;
  abstract status(): Status;
  /** Sets the gauge. It is called after each value that comes in or goes out, and `onRoom` must end by calling it. */
  measure?(): void;

  /** Vue does not wrap an object that has a tag in a Proxy. Through a Proxy, private fields could not be read. */
  get [Symbol.toStringTag](): string {
    return 'Stage';
  }
}
