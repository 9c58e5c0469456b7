import type { Status } from '../backpressure/monitor';
import { withBoundedNesting } from '../backpressure/nesting';
import { type Downstream, Stage } from '../backpressure/stage';
import type { ChannelCore, Receiver } from './core';

/** One subscription to a channel. It is a receiver whenever it is not held. */
export class ChannelOutput<T> extends Stage<T> implements Receiver<T> {
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  readonly #core: ChannelCore<T>;
  /** A value that is there at once leads back to receiving. */
  #isReceiving = false;

  constructor(core: ChannelCore<T>, subscriber: Downstream<T>) {
    super(core.origin, subscriber, core);
    this.#core = core;
    this.slowsProducer = core.slowsProducer;
  }

  get closed(): boolean {
    return this.subscriber.closed;
  }

  start(): void {
    this.#core.outputs.add(this);
    this.subscriber.add(this);
    withBoundedNesting(() => this.onRoom());
  }

  next(value: T): void {
    this.emit(value);
    this.onRoom();
  }

  onRoom(): void {
    if (this.#isReceiving) {
      return;
    }
    this.#isReceiving = true;
    try {
      while (this.isOpen && !this.#core.receivers.has(this)) {
        this.#core.receive(this);
      }
    } finally {
      this.#isReceiving = false;
    }
  }

  unsubscribe(): void {
    this.#core.outputs.delete(this);
    this.#core.receivers.remove(this);
  }

  status(): Status {
    return this.#core.status();
  }
}
