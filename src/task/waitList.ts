import { type Linked, LinkedList } from '../internal/linkedList';
import { afterAbort, reasonOf } from './abort';

export interface Waiter extends Linked {
  /** If this aborts first, the waiter leaves the line and `reject` gets the reason. */
  readonly signal?: AbortSignal | undefined;
  readonly reject?: ((reason: unknown) => void) | undefined;
  stopListening?: (() => void) | undefined;
}

/** A first-come, first-served line whose waiters leave it when their signals abort. */
export class WaitList<T extends Waiter> extends LinkedList<T> {
  override add(waiter: T): void {
    super.add(waiter);
    const { signal } = waiter;
    if (signal) {
      waiter.stopListening = afterAbort(signal, () => {
        this.remove(waiter);
        waiter.reject!(reasonOf(signal));
      });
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
      waiter.stopListening?.();
      this.remove(waiter);
    }
    return waiter;
  }

  takeAll(): T[] {
    const waiters: T[] = [];
    while (this.peek()) {
      waiters.push(this.shift()!);
    }
    return waiters;
  }
}
