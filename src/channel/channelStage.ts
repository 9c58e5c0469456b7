import { DownstreamTokens } from '../cancellation/downstreamTokens';
import type { Ending } from '../kernel/ending';
import { monitor, type Status } from '../kernel/monitor';
import { withBoundedNesting } from '../kernel/nesting';
import type { Downstream } from '../kernel/output';
import { Stage } from '../kernel/stage';
import { nonReentrant } from '../util/nonReentrant';
import type { ChannelCore, Receiver } from './core';

/** Subscribes to a channel on a user's behalf. */
export function subscribeTo<T>(core: ChannelCore<T>, subscriber: Downstream<T>): void {
  monitor?.subscribedToChannel(core, subscriber);
  new ChannelStage(core, subscriber).start();
}

/** One subscription to a channel. It is a receiver whenever it is not held. */
export class ChannelStage<T> extends Stage<T> implements Receiver<T> {
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  readonly #core: ChannelCore<T>;
  readonly #tokens = new DownstreamTokens(this.subscriber);

  constructor(core: ChannelCore<T>, subscriber: Downstream<T>) {
    super(core.origin, subscriber, core.node);
    this.#core = core;
    this.output.slowsProducer = core.slowsProducer;
  }

  /** A reader whose token is cancelled would drop a value, even if it has yet to be told. So it counts as closed. */
  get closed(): boolean {
    return this.subscriber.closed || this.#tokens.isAnyCancelled;
  }

  start(): void {
    this.#core.addSubscription(this);
    this.#core.gauge?.addOutput(this.output, this.subscriber);
    this.subscriber.add(this);
    withBoundedNesting(() => this.onRoom());
  }

  next(value: T): void {
    this.output.emit(value);
    this.onRoom();
  }

  end(ending: Ending): void {
    this.output.end(ending);
  }

  /** A value that is in the channel already is emitted at once, which leads back here. */
  readonly onRoom = nonReentrant(() => {
    const core = this.#core;
    while (this.output.isOpen && !core.receivers.has(this) && !(core.hasValue && this.closed)) {
      core.receive(this);
    }
  });

  unsubscribe(): void {
    this.#core.removeSubscription(this);
  }

  status(): Status {
    return this.#core.status();
  }
}
