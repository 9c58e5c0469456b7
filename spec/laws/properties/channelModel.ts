import { Observable } from 'rxjs';
import { ChannelClosedError } from 'rxjs-sluice';

/**
 * A channel as its documentation describes it, with no thought for speed. Values are one list, of which the first
 * `capacity` count as buffered; receivers are another.
 */
export class ChannelModel {
  private items: { value: unknown; accept?: () => void; refuse?: (reason) => void }[] = [];
  private line: { next: (value) => void; end: () => void }[] = [];
  private subscribers: { end: () => void }[] = [];
  private closed?: { cause: unknown };
  private consumed = false;
  private capacity: number;
  /** The hold function for the value being delivered. */
  hold!: () => () => void;

  constructor(private options) {
    this.capacity = options.overflow === 'suspend' ? options.capacity : Math.max(options.capacity, 1);
  }

  get size() {
    return Math.min(this.items.length, this.capacity);
  }
  get isClosedForSend() {
    return !!this.closed;
  }
  get isClosedForReceive() {
    return !!this.closed && !this.items.length;
  }

  trySend(value) {
    if (this.closed) return { status: 'closed', ...this.closed };
    const full = this.items.length >= this.capacity;
    if (this.line.length) this.line.shift()!.next(value);
    else if (full && this.options.overflow === 'suspend') return { status: 'full' };
    else {
      this.items.push({ value });
      if (full)
        this.options.onUndelivered(this.items[this.options.overflow === 'dropOldest' ? 'shift' : 'pop']()!.value);
    }
    return { status: 'accepted' };
  }

  send(value, { signal }) {
    return new Promise<void>((accept, reject) => {
      const refuse = (reason) => (this.options.onUndelivered(value), reject(reason));
      if (signal.aborted) return refuse(signal.reason);
      if (this.closed) return refuse(new ChannelClosedError(this.closed.cause));
      if (this.trySend(value).status === 'accepted') return accept();
      const item = { value, accept, refuse };
      this.items.push(item);
      signal.addEventListener('abort', () => {
        if (this.items.indexOf(item) < this.capacity) return;
        this.items = this.items.filter((other) => other !== item);
        refuse(signal.reason);
      });
    });
  }

  tryReceive() {
    if (!this.items.length) return this.closed ? { status: 'closed', ...this.closed } : { status: 'empty' };
    this.items[this.capacity]?.accept?.();
    return { status: 'value', value: this.items.shift()!.value };
  }

  receiveCatching({ signal }) {
    return new Promise<any>((resolve, reject) => {
      if (signal.aborted) return reject(signal.reason);
      const receiver = { next: (value) => resolve({ status: 'value', value }), end: () => resolve(this.tryReceive()) };
      this.serve(receiver);
      signal.addEventListener('abort', () => (this.leave(receiver), reject(signal.reason)));
    });
  }

  async receive(options) {
    const { status, value, cause } = await this.receiveCatching(options);
    if (status === 'closed') throw cause ?? new ChannelClosedError();
    return value;
  }

  [Symbol.asyncIterator]() {
    const returned = new AbortController();
    const done = { done: true, value: undefined };
    return {
      next: () =>
        this.receiveCatching(returned).then(
          ({ status, value, cause }) =>
            status === 'value' ? { done: false, value } : cause ? Promise.reject(cause) : done,
          () => done,
        ),
      return: () => returned.abort(),
    };
  }

  subscribe(observer) {
    return this.observable().subscribe(observer);
  }

  consume() {
    return new Observable((subscriber) => {
      if (this.consumed) throw new Error('consumed');
      this.consumed = true;
      subscriber.add(() => this.cancel());
      this.observable().subscribe(subscriber);
    });
  }

  close(cause?) {
    if (this.closed) return false;
    this.closed = { cause };
    while (this.line.length) this.line.shift()!.end();
    return true;
  }

  cancel(cause?) {
    const items = this.items.splice(0);
    this.close(cause);
    items.forEach(({ value, refuse }, position) =>
      position < this.capacity
        ? this.options.onUndelivered(value)
        : refuse!(new ChannelClosedError(this.closed!.cause)),
    );
    this.subscribers.forEach((subscriber) => subscriber.end());
  }

  private observable() {
    return new Observable((subscriber) => {
      let holds = 0;
      let handling = false;
      let cancelled = false;
      const carryOn = () => {
        if (handling || subscriber.closed) return;
        if (cancelled) receiver.end();
        else if (!holds) this.serve(receiver);
      };
      const receiver = {
        next: (value) => {
          this.hold = () => (holds++, () => (holds--, carryOn()));
          handling = true;
          subscriber.next(value);
          handling = false;
          carryOn();
        },
        end: () => (this.closed!.cause ? subscriber.error(this.closed!.cause) : subscriber.complete()),
      };
      this.subscribers.push({ end: () => ((cancelled = true), carryOn()) });
      subscriber.add(() => this.leave(receiver));
      carryOn();
    });
  }

  private serve(receiver) {
    const result: any = this.tryReceive();
    if (result.status === 'value') receiver.next(result.value);
    else if (result.status === 'closed') receiver.end();
    else this.line.push(receiver);
  }

  private leave(receiver) {
    this.line = this.line.filter((other) => other !== receiver);
  }
}
