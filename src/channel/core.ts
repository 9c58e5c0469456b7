/*
 * The state machine behind every channel. It uses callbacks and no promises, so that it works in virtual time.
 *
 * Two things are true whenever the user's code runs, and so that code may safely call back in:
 * - receivers wait only while there is no value to take;
 * - senders wait only while the buffer is full.
 *
 * To shut down cleanly, producers `close` and receivers read to the end. `cancel` is for receivers that give up.
 */
import { Subscription } from 'rxjs';
import { reasonOf } from '../cancellation/abort';
import { LazySignal } from '../cancellation/lazySignal';
import { type Waiter, AbortableQueue } from '../cancellation/abortableQueue';
import { runHook, type Holder } from '../kernel/currentSource';
import { GraphNode } from '../kernel/cycles';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { type Gauge, monitor, type Origin, type Status, type Watched } from '../kernel/monitor';
import type { WatchedCall } from '../kernel/watchedCall';
import { Queue } from '../util/queue';
import { shared } from '../util/shared';
import { ChannelClosedError } from './closedError';
import { type BufferPolicy, dropOne } from './options';
import { ACCEPTED, closedResult, FULL, type TrySendResult } from './results';

export interface Receiver<T> extends Waiter {
  /** A subscription can be closed a moment before it leaves the list. */
  readonly closed?: boolean;
  readonly subscriber?: object;
  next(value: T): void;
  end(ending: Ending): void;
}

interface Sender<T> extends Waiter {
  readonly value: T;
  readonly resolve: () => void;
  readonly reject: (reason: unknown) => void;
}

export function endingFor(cause: unknown): Ending {
  return cause === undefined ? COMPLETED : failure(cause);
}

/** Other copies of the library use a channel's core too: its `offer`, `feeders`, `onUndelivered` and `signal`. */
export function coreOf<T>(channel: unknown): ChannelCore<T> {
  return shared(channel, 'channel') as ChannelCore<T>;
}

export class ChannelCore<T> implements Watched {
  readonly origin: Origin;
  /**
   * The inputs of this node are the `sendTo` stages that feed the channel. They wait while any of its subscriptions is
   * held.
   */
  readonly node: GraphNode = new GraphNode(this, new Set());
  /** Whether holding a subscription makes the senders wait. */
  slowsProducer = true;
  readonly buffer = new Queue<T>();
  readonly receivers = new AbortableQueue<Receiver<T>>();
  readonly onUndelivered: (value: T) => void;
  /**
   * Set by `channelOver`, whose Subject may be ended by other code. It checks for that, and is called before the state
   * is read.
   */
  refresh: (() => void) | undefined = undefined;
  /** The subscriptions. One that is held is not among the receivers. */
  readonly #subscriptions = new Set<Receiver<T>>();
  readonly #senders = new AbortableQueue<Sender<T>>();
  readonly #closing = new LazySignal();
  readonly #policy: BufferPolicy<T>;
  #ending: Ending | undefined;
  #closedError: ChannelClosedError | undefined;

  constructor(origin: Origin, policy: BufferPolicy<T>) {
    this.origin = origin;
    this.#policy = policy;
    this.onUndelivered = policy.onUndelivered;
    monitor?.began(this);
  }

  /** The name by which other copies of the library know its node's `inputs`. */
  get feeders(): Set<Holder> {
    return this.node.inputs!;
  }

  status(): Extract<Status, { kind: 'channel' }> {
    const { receivers } = this;
    return {
      kind: 'channel',
      queued: this.buffer.size,
      capacity: this.#policy.capacity,
      senders: this.#senders.size,
      subscribers: this.#subscriptions.size,
      get receivers() {
        return receivers.toArray().map(({ subscriber }) => subscriber);
      },
    };
  }

  get gauge(): Gauge | undefined {
    return monitor?.gauges?.of(this);
  }

  /** Set once the channel is closed for sending. */
  get ending(): Ending | undefined {
    this.refresh?.();
    return this.#ending;
  }

  get signal(): AbortSignal {
    this.refresh?.();
    return this.#closing.signal;
  }

  get hasValue(): boolean {
    return this.buffer.size > 0 || this.#senders.peek() !== undefined;
  }

  trySend(value: T): TrySendResult {
    if (this.ending) {
      return closedResult(this.ending);
    }
    const receiver = this.#nextReceiver();
    if (receiver) {
      this.gauge?.countEmitted();
      receiver.next(value);
    } else if (this.buffer.size < this.#policy.capacity) {
      this.buffer.push(value);
      this.measure();
      monitor?.queued(this, this.buffer.size);
    } else if (this.#policy.overflow === 'suspend') {
      return FULL;
    } else {
      this.gauge?.countDropped();
      dropOne(this.buffer, value, this.#policy);
    }
    return ACCEPTED;
  }

  /** Sends, waiting if need be, and calls `resolve` or `refuse`. The returned function withdraws a waiting value. */
  offer(
    value: T,
    resolve: () => void,
    refuse: (reason: unknown) => void,
    signal?: AbortSignal,
    call?: WatchedCall,
  ): () => void {
    const reject = (reason?: unknown): void => {
      this.#senders.remove(sender);
      this.measure();
      this.onUndelivered(value);
      refuse(reason);
    };
    const sender: Sender<T> = { value, resolve, reject, signal };
    if (signal?.aborted) {
      reject(reasonOf(signal));
    } else if (this.ending) {
      reject(this.#closedError);
    } else if (this.trySend(value) === ACCEPTED) {
      resolve();
    } else {
      this.#senders.add(sender);
      this.measure();
      call?.waitFor(this, () => this.#senders.has(sender));
      monitor?.queued(this, this.buffer.size + this.#senders.size);
    }
    return () => {
      if (this.#senders.has(sender)) {
        reject();
      }
    };
  }

  /** Gives `receiver` the next value or the ending, now or when there is one. */
  receive(receiver: Receiver<T>): void {
    if (receiver.signal?.aborted || !(this.hasValue || this.ending)) {
      this.#countIfPromise(receiver);
      this.receivers.add(receiver);
      monitor?.idle(this);
    } else if (this.hasValue) {
      this.take((value) => receiver.next(value));
    } else {
      receiver.end(this.ending!);
    }
  }

  /** Passes the next value to `use`. `hasValue` must be true. */
  take<R>(use: (value: T) => R): R {
    monitor?.moved(this);
    const sender = this.#senders.shift();
    if (sender) {
      this.buffer.push(sender.value);
    }
    const value = this.buffer.shift();
    this.gauge?.countEmitted();
    this.measure();
    const result = use(value);
    // The sender is told last, so that the next value that it sends cannot overtake this one.
    sender?.resolve();
    return result;
  }

  addSubscription(subscription: Receiver<T>): void {
    this.#subscriptions.add(subscription);
  }

  removeSubscription(subscription: Receiver<T>): void {
    this.#subscriptions.delete(subscription);
    this.receivers.remove(subscription);
  }

  close(ending: Ending): boolean {
    if (this.ending) {
      return false;
    }
    this.#ending = ending;
    this.#closedError = new ChannelClosedError(ending.error);
    runHook(() => this.#closing.abort(this.#closedError));
    while (this.receivers.peek()) {
      this.receivers.shift()!.end(ending);
    }
    return true;
  }

  /** Closes, and refuses the senders that wait. `discarded` are older values that will not be delivered either. */
  abort(ending: Ending, discarded: T[] = []): void {
    // The senders leave the list before any listener or hook runs, so that those cannot receive their values.
    const senders = this.#senders.takeAll();
    this.measure();
    this.close(ending);
    discarded.forEach(this.onUndelivered);
    senders.forEach((sender) => sender.reject(this.#closedError));
  }

  cancel(ending: Ending): void {
    this.abort(ending, this.buffer.takeAll());
    this.#subscriptions.forEach((subscription) => subscription.end(this.ending!));
  }

  measure(): void {
    const { gauge } = this;
    if (gauge !== undefined) {
      const waiting = this.buffer.size + this.#senders.size;
      gauge.setRoom(Infinity, this.#senders.size > 0);
      gauge.set(waiting, 0, waiting > 0);
    }
  }

  /** A `receive` or a `for await` counts as a subscription while it waits. */
  #countIfPromise(receiver: Receiver<T>): void {
    const gauge = receiver.subscriber === undefined ? this.gauge : undefined;
    if (gauge) {
      const whileWaiting = new Subscription();
      gauge.addSubscription(whileWaiting);
      receiver.whileWaiting = whileWaiting;
    }
  }

  #nextReceiver(): Receiver<T> | undefined {
    let receiver = this.receivers.shift();
    while (receiver?.closed) {
      receiver = this.receivers.shift();
    }
    return receiver;
  }
}
