/*
 * The waiters of a rate limiter. Without limits per key, they all have the key `undefined`.
 *
 * - Within a key they go by priority, and then by arrival.
 * - A key is ready if its own meters have room for its first waiter. The best waiter of any ready key is `head`.
 * - A key that is blocked or idle is looked at again when its time comes. An idle key is then forgotten.
 */
import { Heap, type HeapItem } from '../util/heap';
import type { List } from '../util/linkedList';
import type { Charge } from './charge';
import type { Demand, LimitWaiter } from './limit';
import { type Rate, Meters } from './meter';
import { PriorityList } from './priorityList';

class KeyState implements HeapItem {
  readonly key: unknown;
  readonly meters: Meters;
  waiters: PriorityList<RateWaiter> | undefined = undefined;
  first: RateWaiter | undefined = undefined;
  /**
   * The heap that the key is in. If that is the heap of blocked or idle keys, the key is looked at again at `dueAt`.
   */
  heap: Heap<KeyState> | undefined = undefined;
  dueAt = 0;
  heapIndex = 0;

  constructor(key: unknown, rates: readonly Rate[]) {
    this.key = key;
    this.meters = new Meters(rates);
  }
}

type RateWaiter = LimitWaiter<Charge>;

function goesFirst(a: RateWaiter, b: RateWaiter): boolean {
  return a.priority === b.priority ? a.amount.arrival < b.amount.arrival : a.priority > b.priority;
}

function isDueFirst(a: KeyState, b: KeyState): boolean {
  return a.dueAt < b.dueAt;
}

export class RateKeys implements List<RateWaiter> {
  size = 0;
  /** The time at which the clock was last read. */
  now = 0;
  readonly #rates: readonly Rate[];
  readonly #keys = new Map<unknown, KeyState>();
  readonly #ready = new Heap<KeyState>((a, b) => goesFirst(a.first!, b.first!));
  readonly #blocked = new Heap(isDueFirst);
  readonly #idle = new Heap(isDueFirst);
  #arrivals = 0;

  /** `rates` are the limits per key. */
  constructor(rates: readonly Rate[]) {
    this.#rates = rates;
  }

  get head(): RateWaiter | undefined {
    return this.#ready.peek()?.first;
  }

  /** When the next blocked key may become ready. */
  get nextUnblocking(): number {
    return this.#blocked.peek()?.dueAt ?? Infinity;
  }

  add(waiter: RateWaiter): void {
    const state = this.stateOf(waiter.amount.key);
    waiter.amount.arrival = this.#arrivals++;
    state.waiters ??= new PriorityList();
    state.waiters.add(waiter);
    this.size++;
    if (state.waiters.head === waiter) {
      this.#update(state);
    }
  }

  has(waiter: RateWaiter): boolean {
    return this.#keys.get(waiter.amount.key)?.waiters?.has(waiter) ?? false;
  }

  remove(waiter: RateWaiter): void {
    const state = this.#keys.get(waiter.amount.key);
    if (state?.waiters?.has(waiter)) {
      state.waiters.remove(waiter);
      this.size--;
      this.#update(state);
    }
  }

  /** Whether the call's own key has room for it, and no other waiter of that key goes first. */
  admits(demand: Demand<Charge>): boolean {
    const state = this.#keys.get(demand.amount.key);
    if (!state) {
      return true;
    }
    const isBehind = state.first !== undefined && state.first !== demand && state.first.priority >= demand.priority;
    return !isBehind && state.meters.fitsAt(demand.amount.weights, this.now) <= this.now;
  }

  /** Whether the meters of `key` have room for `weights`, on top of all that waits under that key. */
  fitsBesideWaiters(weights: readonly number[], key: unknown): boolean {
    const state = this.#keys.get(key);
    return !state || state.meters.fitTogether(weights, state.waiters ?? [], this.now);
  }

  /** The waiters of all keys that are ready, in no order. */
  *readyWaiters(): Iterable<RateWaiter> {
    for (const { waiters } of this.#ready) {
      yield* waiters!;
    }
  }

  /** Finds or makes the state of a key. Call `updateKey` afterwards, or a new state would never be forgotten. */
  stateOf(key: unknown): KeyState {
    let state = this.#keys.get(key);
    if (!state) {
      state = new KeyState(key, this.#rates);
      this.#keys.set(key, state);
    }
    return state;
  }

  advanceTo(now: number): void {
    this.now = now;
    if (this.#keys.size > 0) {
      this.#updateDue(this.#blocked);
      this.#updateDue(this.#idle);
    }
  }

  /** To be called whenever the meters of `key` have changed. Without limits per key, the key is `undefined`. */
  updateKey(key: unknown): void {
    const state = key === undefined ? undefined : this.#keys.get(key);
    if (state !== undefined) {
      this.#update(state);
    }
  }

  updateAll(): void {
    this.#keys.forEach((state) => this.#update(state));
  }

  /** Puts the key into the heap that fits its waiters and meters now, or forgets it. */
  #update(state: KeyState): void {
    state.heap?.remove(state);
    state.first = state.waiters?.head;
    if (state.first) {
      state.dueAt = state.meters.fitsAt(state.first.amount.weights, this.now);
      state.heap = state.dueAt <= this.now ? this.#ready : this.#blocked;
    } else {
      state.waiters = undefined;
      state.dueAt = state.meters.emptyAt;
      state.heap = state.dueAt <= this.now ? undefined : this.#idle;
    }
    if (state.heap) {
      state.heap.add(state);
    } else {
      this.#keys.delete(state.key);
    }
  }

  #updateDue(heap: Heap<KeyState>): void {
    for (let state = heap.peek(); state && state.dueAt <= this.now; state = heap.peek()) {
      this.#update(state);
    }
  }
}
