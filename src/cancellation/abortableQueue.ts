import { afterTeardown } from '../kernel/teardown';
import { bindToContext } from '../util/context';
import { type Linked, LinkedList, type List } from '../util/linkedList';
import { hasAborted, onAbort, reasonOf } from './abort';

export interface Waiter extends Linked {
  /** If this aborts first, the waiter leaves the list and `reject` gets the reason. */
  readonly signal?: AbortSignal | undefined;
  readonly reject?: ((reason: unknown) => void) | undefined;
  stopListening?: (() => void) | undefined;
  /** Unsubscribed when the waiter leaves the queue, in whatever way. */
  whileWaiting?: { unsubscribe(): void } | undefined;
}

/** A queue whose waiters leave it when their signals abort. By default it is first come, first served. */
export class AbortableQueue<T extends Waiter> {
  readonly #waiters: List<T>;
  readonly #afterAbandonment: (() => void) | undefined;

  constructor(waiters: List<T> = new LinkedList(), afterAbandonment?: () => void) {
    this.#waiters = waiters;
    this.#afterAbandonment = afterAbandonment;
  }

  get size(): number {
    return this.#waiters.size;
  }

  add(waiter: T): void {
    this.#waiters.add(waiter);
    const { signal } = waiter;
    if (signal) {
      this.#listen(waiter, signal);
    }
  }

  /** The waiters in order. If they have priorities, it gives only those of the highest. */
  toArray(): T[] {
    const waiters: T[] = [];
    for (let waiter = this.#waiters.head; waiter; waiter = waiter.after) {
      waiters.push(waiter);
    }
    return waiters;
  }

  has(waiter: T): boolean {
    return this.#waiters.has(waiter);
  }

  remove(waiter: T): void {
    this.#waiters.remove(waiter);
    waiter.whileWaiting?.unsubscribe();
  }

  /** The first waiter that may be served. */
  peek(): T | undefined {
    let waiter = this.#waiters.head;
    // An earlier abort listener may be running now. It must not serve a waiter whose own listener is yet to come.
    while (waiter && hasAborted(waiter.signal)) {
      this.remove(waiter);
      waiter = this.#waiters.head;
    }
    return waiter;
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

  #listen(waiter: T, signal: AbortSignal): void {
    const release = bindToContext<void>(() => {
      this.remove(waiter);
      waiter.reject!(reasonOf(signal));
      this.#afterAbandonment?.();
    });
    // Leaving may let the next waiter in. That must wait until all that the same abort cancels has been torn down.
    waiter.stopListening = onAbort(signal, () => afterTeardown({ release }));
  }
}
