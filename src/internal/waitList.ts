import { onAbort } from './abort';

/** A waiter carries its own links, so that waiting allocates nothing more. */
export interface Waiter {
  /** If this aborts first, the waiter leaves the line and `reject` gets the reason. */
  readonly signal?: AbortSignal | undefined;
  readonly reject?: ((reason: unknown) => void) | undefined;
  stop?: () => void;
  before?: this | undefined;
  after?: this | undefined;
}

/** A first-come, first-served line that any waiter can leave in O(1), without a trace. */
export class WaitList<T extends Waiter> {
  size = 0;
  head: T | undefined;
  #tail: T | undefined;

  add(waiter: T): void {
    const { signal } = waiter;
    if ((waiter.before = this.#tail)) {
      waiter.before.after = waiter;
    } else {
      this.head = waiter;
    }
    this.#tail = waiter;
    this.size++;
    if (signal) {
      waiter.stop = onAbort(signal, () => {
        this.remove(waiter);
        waiter.reject!(signal.reason);
      });
    }
  }

  has(waiter: T): boolean {
    return waiter === this.head || !!waiter.before;
  }

  remove(waiter: T): void {
    const { before, after } = waiter;
    if (this.has(waiter)) {
      if (before) {
        before.after = after;
      } else {
        this.head = after;
      }
      if (after) {
        after.before = before;
      } else {
        this.#tail = before;
      }
      waiter.before = waiter.after = undefined;
      this.size--;
    }
  }

  /** The first waiter that may be served. */
  peek(): T | undefined {
    // An earlier abort listener may be running now. It must not serve a waiter whose own listener is yet to come.
    while (this.head?.signal?.aborted) {
      this.remove(this.head);
    }
    return this.head;
  }

  shift(): T | undefined {
    const waiter = this.peek();
    if (waiter) {
      waiter.stop?.();
      this.remove(waiter);
    }
    return waiter;
  }
}
