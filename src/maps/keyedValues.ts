/*
 * The waiting values of a map with keys.
 *
 * - Each key has `concurrencyPerKey` slots. A value is ready once it has one of them, and keeps it until its task ends.
 * - The values of a key that are not ready are blocked. They form a chain, in the source's order.
 * - A key is remembered only while it has a value that waits or runs.
 * - Of the values that are ready, the oldest starts first.
 */
import { Heap, type HeapItem } from '../util/heap';
import { type Linked, LinkedList } from '../util/linkedList';
import { Queue } from '../util/queue';
import type { Job } from './job';
import type { WaitingValues } from './waitingValues';

interface KeyState<T> {
  readonly key: unknown;
  slotsInUse: number;
  firstBlocked: Entry<T> | undefined;
  lastBlocked: Entry<T> | undefined;
}

interface Entry<T> extends HeapItem, Linked {
  readonly value: T;
  readonly index: number;
  readonly state: KeyState<T>;
  nextOfKey: Entry<T> | undefined;
}

export class KeyedValues<T> implements WaitingValues<T> {
  received = 0;
  readonly #slotsPerKey: number;
  readonly #keys = new Map<unknown, KeyState<T>>();
  /** All values that wait, in the source's order. */
  readonly #all = new LinkedList<Entry<T>>();
  /** The values that were ready as soon as they came. These are in order already. */
  readonly #fresh = new Queue<Entry<T>>();
  /** The values that became ready when an earlier task of their key ended. These need sorting. */
  readonly #unblocked = new Heap<Entry<T>>((a, b) => a.index < b.index);
  /** Values from this index on have been dropped, though they are still in their chains. */
  #droppedFrom = Infinity;

  constructor(slotsPerKey: number) {
    this.#slotsPerKey = slotsPerKey;
  }

  get size(): number {
    return this.#all.size;
  }

  get sizeBlocked(): number {
    return this.#all.size - this.#fresh.size - this.#unblocked.size;
  }

  get oldestIndex(): number {
    return this.#all.head?.index ?? this.received;
  }

  get nextIndex(): number {
    const entry = this.#oldestReady();
    return entry && entry.index < this.#droppedFrom ? entry.index : -1;
  }

  get blocked(): { readonly key: unknown } | undefined {
    return this.nextIndex === this.oldestIndex ? undefined : this.#all.head?.state;
  }

  add(value: T, key: unknown): void {
    let state = this.#keys.get(key);
    if (!state) {
      state = { key, slotsInUse: 0, firstBlocked: undefined, lastBlocked: undefined };
      this.#keys.set(key, state);
    }
    const entry: Entry<T> = {
      value,
      index: this.received++,
      state,
      nextOfKey: undefined,
      heapIndex: 0,
      before: undefined,
      after: undefined,
    };
    this.#all.add(entry);
    if (state.slotsInUse < this.#slotsPerKey) {
      state.slotsInUse++;
      this.#fresh.push(entry);
      return;
    }
    if (state.firstBlocked) {
      state.lastBlocked!.nextOfKey = entry;
    } else {
      state.firstBlocked = entry;
    }
    state.lastBlocked = entry;
  }

  peek(): T | undefined {
    return this.#oldestReady()?.value;
  }

  start(job: Job<T, unknown>): T {
    const entry = this.#oldestReady()!;
    if (entry === this.#fresh.peek()) {
      this.#fresh.shift();
    } else {
      this.#unblocked.remove(entry);
    }
    this.#all.remove(entry);
    job.keyState = entry.state;
    return entry.value;
  }

  /** Passes the job's slot on to the next value of its key. */
  end(job: Job<T, unknown>): void {
    const state = job.keyState as KeyState<T>;
    const next = state.firstBlocked;
    // The job may stay open for a long time, and must not keep the chain of blocked values from being collected.
    job.keyState = undefined;
    if (next) {
      state.firstBlocked = next.nextOfKey;
      state.lastBlocked = next.nextOfKey && state.lastBlocked;
      this.#unblocked.add(next);
    } else if (--state.slotsInUse === 0) {
      this.#keys.delete(state.key);
    }
  }

  dropFrom(index: number): T[] {
    const dropped: T[] = [];
    for (let entry = this.#all.tail; entry && entry.index >= index; entry = this.#all.tail) {
      this.#all.remove(entry);
      dropped.push(entry.value);
    }
    this.#droppedFrom = Math.min(index, this.#droppedFrom);
    return dropped.reverse();
  }

  #oldestReady(): Entry<T> | undefined {
    const fresh = this.#fresh.peek();
    const unblocked = this.#unblocked.peek();
    return !fresh || (unblocked && unblocked.index < fresh.index) ? unblocked : fresh;
  }
}
