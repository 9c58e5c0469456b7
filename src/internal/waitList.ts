import { onAbort } from './abort';

/** A waiter's place in a {@link WaitList}. It is linked to its neighbours only while it waits. */
export interface Place<T> {
  readonly waiter: T;
  readonly signal: AbortSignal | undefined;
  stopListening: (() => void) | undefined;
  previous: Place<T> | undefined;
  next: Place<T> | undefined;
}

/** A first-come, first-served line that any waiter can leave in O(1), without a trace. */
export class WaitList<T> {
  #first: Place<T> | undefined;
  #last: Place<T> | undefined;

  /** Joins the line. If `signal` aborts first, the waiter leaves it and `onAborted` gets the reason. */
  add(waiter: T, signal?: AbortSignal, onAborted?: (reason: unknown) => void): Place<T> {
    const place: Place<T> = { waiter, signal, stopListening: undefined, previous: this.#last, next: undefined };
    if (this.#last) {
      this.#last.next = place;
    } else {
      this.#first = place;
    }
    this.#last = place;
    if (signal) {
      place.stopListening = onAbort(signal, () => {
        this.remove(place);
        onAborted?.(signal.reason);
      });
    }
    return place;
  }

  /** Returns whether the waiter was still in line. */
  remove(place: Place<T>): boolean {
    const { previous, next } = place;
    if (!previous && place !== this.#first) {
      return false;
    }
    if (previous) {
      previous.next = next;
    } else {
      this.#first = next;
    }
    if (next) {
      next.previous = previous;
    } else {
      this.#last = previous;
    }
    place.previous = place.next = undefined;
    return true;
  }

  peek(): T | undefined {
    // An earlier abort listener may be running now. It must not serve a waiter whose own listener is yet to come.
    while (this.#first?.signal?.aborted) {
      this.remove(this.#first);
    }
    return this.#first?.waiter;
  }

  shift(): T | undefined {
    const waiter = this.peek();
    if (this.#first) {
      this.#first.stopListening?.();
      this.remove(this.#first);
    }
    return waiter;
  }
}
