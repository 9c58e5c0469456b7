/*
 * What a semaphore and a rate limiter share: a queue of waiters, served in order.
 *
 * - Only a higher priority overtakes a waiter. A light one does not overtake a heavy one.
 * - Unless it is about to be served, the first waiter waits only because there is no room for its weight.
 */
import { swapSource } from '../backpressure/currentSource';
import type { Origin, Status, Watched } from '../backpressure/monitor';
import { afterTeardown } from '../backpressure/teardown';
import { type Waiter, WaitList } from '../task/waitList';
import type { WatchedCall } from '../task/watchedCall';
import { PriorityList } from './priorityList';

/** What is asked of a limit. */
export interface Demand {
  readonly weight: number;
  readonly priority: number;
  readonly call: WatchedCall | undefined;
}

export interface PermitWaiter extends Demand, Waiter {
  grant(): void;
}

export abstract class Limit implements Watched {
  readonly origin: Origin;
  readonly #waiters = new WaitList<PermitWaiter>(new PriorityList(), () => this.serve());
  readonly #serving = { release: () => this.#grantInOrder() };
  /** A waiter may release as soon as it is granted, which leads back to serving. */
  #isServing = false;

  constructor(origin: Origin) {
    this.origin = origin;
  }

  abstract status(): Status;
  protected abstract hasRoomFor(weight: number): boolean;
  protected abstract take(demand: Demand): void;
  /** Undoes `take`, if what was taken can be returned. */
  protected restore?(demand: Demand): void;
  /** Told whenever there may be a new first waiter, or none. */
  protected afterServing?(isAnyoneWaiting: boolean): void;

  get waiting(): number {
    return this.#waiters.size;
  }

  /** Takes what is asked if that needs no wait. */
  tryTake(demand: Demand): boolean {
    const first = this.#waiters.peek();
    const canTake = (!first || demand.priority > first.priority) && this.hasRoomFor(demand.weight);
    if (canTake) {
      this.take(demand);
    }
    return canTake;
  }

  /** For a waiter that `tryTake` has refused. */
  enqueue(waiter: PermitWaiter): void {
    this.#waiters.add(waiter);
    waiter.call?.waitFor(this, () => this.#waiters.has(waiter));
    if (this.afterServing && waiter === this.#waiters.peek()) {
      this.afterServing(true);
    }
  }

  withdraw(waiter: PermitWaiter): void {
    if (this.#waiters.has(waiter)) {
      this.#waiters.remove(waiter);
      this.serve();
    }
  }

  giveBack(demand: Demand): void {
    this.restore?.(demand);
    if (this.#waiters.size > 0) {
      this.serve();
    }
  }

  /** Grants as many waiters as there is room for, once those that are being torn down have left the queue. */
  serve(): void {
    afterTeardown(this.#serving);
  }

  #grantInOrder(): void {
    if (this.#isServing) {
      return;
    }
    const previous = swapSource();
    this.#isServing = true;
    try {
      let first = this.#waiters.peek();
      while (first && this.hasRoomFor(first.weight)) {
        this.#waiters.shift();
        this.take(first);
        first.grant();
        first = this.#waiters.peek();
      }
      this.afterServing?.(first !== undefined);
    } finally {
      this.#isServing = false;
      swapSource(previous);
    }
  }
}
