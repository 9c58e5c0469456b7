/*
 * The state machine behind every channel. It speaks in callbacks, so that it works in virtual time.
 *
 * Two things are true whenever a user's code runs, which is what makes re-entrant calls safe:
 * - receivers wait only while there is no value to take;
 * - senders wait only while the buffer is full.
 *
 * To shut down cleanly, producers `close` and receivers read to the end. `cancel` is for receivers that give up.
 */
import { noop } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { type Downstream, Gate } from '../backpressure/gate';
import type { Holds } from '../backpressure/holds';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { LazySignal } from '../internal/lazySignal';
import { Queue } from '../internal/queue';
import { shared } from '../internal/shared';
import { type Place, WaitList } from '../internal/waitList';
import { ChannelClosedError } from './errors';
import { type BufferPolicy, dropOne } from './options';
import { ACCEPTED, closedResult, FULL, type TrySendResult } from './results';

export interface Receiver<T> {
  /** Set for a subscription, which can be closed a moment before it leaves the line. */
  readonly downstream?: Downstream<T>;
  next(value: T): void;
  end(ending: Ending): void;
}

interface Sender<T> {
  readonly value: T;
  readonly accept: () => void;
  readonly refuse: (reason: unknown) => void;
}

export function endingFor(cause: unknown): Ending {
  return cause === undefined ? COMPLETED : failure(cause);
}

/** Gets a channel's core, or is undefined. Other copies of the library use it too, but only `offer` and `feeders`. */
export function coreOf<T>(channel: unknown): () => ChannelCore<T> {
  return shared(channel, 'channel') as () => ChannelCore<T>;
}

export class ChannelCore<T> {
  /** The `sendTo` stages that feed this channel. Each of its subscribers' gates counts them as its own. */
  readonly feeders = new Set<Holds>();
  readonly buffer = new Queue<T>();
  readonly receivers = new WaitList<Receiver<T>>();
  /** Set once the channel is closed for sending. */
  ending: Ending | undefined;
  readonly #senders = new WaitList<Sender<T>>();
  readonly #gates = new Set<Gate<T>>();
  readonly #closing = new LazySignal();
  readonly #policy: BufferPolicy<T>;

  constructor(policy: BufferPolicy<T>) {
    this.#policy = policy;
  }

  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  get hasValue(): boolean {
    return this.buffer.size > 0 || !!this.#senders.peek();
  }

  trySend(value: T): TrySendResult {
    if (this.ending) {
      return closedResult(this.ending);
    }
    let receiver: Receiver<T> | undefined;
    do {
      receiver = this.receivers.shift();
    } while (receiver?.downstream?.closed);

    if (receiver) {
      receiver.next(value);
    } else if (this.buffer.size < this.#policy.capacity) {
      this.buffer.push(value);
    } else if (this.#policy.overflow === 'suspend') {
      return FULL;
    } else {
      dropOne(this.buffer, value, this.#policy);
    }
    return ACCEPTED;
  }

  /** Sends, waiting if need be, and calls `accept` or `refuse`. The returned function withdraws a waiting value. */
  offer(value: T, accept: () => void, refuse: (reason: unknown) => void, signal?: AbortSignal): () => void {
    const { undelivered } = this.#policy;
    const giveUp = (reason: unknown): void => {
      undelivered(value);
      refuse(reason);
    };
    if (signal?.aborted) {
      giveUp(signal.reason);
    } else if (this.ending) {
      giveUp(this.#closedError());
    } else if (this.trySend(value) === ACCEPTED) {
      accept();
    } else {
      const place = this.#senders.add({ value, accept, refuse: giveUp }, signal, giveUp);
      return () => this.#senders.remove(place) && undelivered(value);
    }
    return noop;
  }

  /** Takes the next value. `hasValue` must be true. */
  take(): T {
    const sender = this.#admitSender();
    const value = this.buffer.shift();
    sender?.accept();
    return value;
  }

  /** Gives `receiver` the next value or the ending. Returns its place in line if it has to wait. */
  receive(
    receiver: Receiver<T>,
    signal?: AbortSignal,
    onAborted?: (reason: unknown) => void,
  ): Place<Receiver<T>> | undefined {
    if (signal?.aborted) {
      onAborted?.(signal.reason);
    } else if (this.hasValue) {
      // The sender hears last: what it does next must not overtake this value.
      const sender = this.#admitSender();
      receiver.next(this.buffer.shift());
      sender?.accept();
    } else if (this.ending) {
      receiver.end(this.ending);
    } else {
      return this.receivers.add(receiver, signal, onAborted);
    }
    return undefined;
  }

  /** Receives on behalf of a subscriber whenever it is not held. `onTeardown` is handed the way to stop. */
  subscribe(downstream: Downstream<T>, onTeardown: (stop: () => void) => void): void {
    let place: Place<Receiver<T>> | undefined;
    let pulling = false;
    const pull = (): void => {
      if (!pulling) {
        pulling = true;
        while (!place && gate.open) {
          place = this.receive(receiver);
        }
        pulling = false;
      }
    };
    const gate = new Gate(downstream, pull, this.feeders);
    const receiver: Receiver<T> = {
      downstream,
      next: (value) => {
        place = undefined;
        gate.next(value);
        pull();
      },
      end: (ending) => gate.end(ending),
    };
    this.#gates.add(gate);
    onTeardown(() => {
      this.#gates.delete(gate);
      if (place) {
        this.receivers.remove(place);
      }
    });
    pull();
  }

  close(ending: Ending): boolean {
    if (this.ending) {
      return false;
    }
    this.ending = ending;
    detached(() => this.#closing.abort(this.#closedError()));
    for (let receiver; (receiver = this.receivers.shift());) {
      receiver.end(ending);
    }
    return true;
  }

  /** Closes, and refuses the senders that wait. `discarded` are older values that will not be delivered either. */
  closeAndRefuse(ending: Ending, discarded: T[] = []): void {
    // Out of line first, so that no listener or hook can receive from them.
    const senders: Sender<T>[] = [];
    for (let sender; (sender = this.#senders.shift());) {
      senders.push(sender);
    }
    this.close(ending);
    discarded.forEach(this.#policy.undelivered);
    const error = this.#closedError();
    senders.forEach((sender) => sender.refuse(error));
  }

  cancel(ending: Ending): void {
    const firstEnding = this.ending ?? ending;
    this.closeAndRefuse(ending, this.buffer.clear());
    this.#gates.forEach((gate) => gate.end(firstEnding));
  }

  /** Moves the first waiting value into the buffer, from which one is about to leave. */
  #admitSender(): Sender<T> | undefined {
    const sender = this.#senders.shift();
    if (sender) {
      this.buffer.push(sender.value);
    }
    return sender;
  }

  #closedError(): ChannelClosedError {
    return new ChannelClosedError(this.ending?.error);
  }
}
