/*
 * What a semaphore and a rate limiter share: a queue of waiters, served in order.
 *
 * - Only a higher priority overtakes a waiter. A light one does not overtake a heavy one.
 * - Unless it is about to be served, the first waiter waits only because there is no room for its weight.
 */
import { type Waiter, WaitList } from '../cancellation/waitList';
import { swapSource } from '../kernel/currentSource';
import type { Origin, Status, Watched } from '../kernel/monitor';
import { afterTeardown } from '../kernel/teardown';
import type { WatchedCall } from '../kernel/watchedCall';
import type { List } from '../util/linkedList';

/** What a caller passes. Only a rate limiter takes the last two. */
export interface DemandOptions {
  readonly weight?: unknown;
  readonly priority?: number | undefined;
  readonly key?: unknown;
  readonly actualWeight?: ((result: never) => unknown) | undefined;
}

/** What is asked of a limit. `A` is how that limit measures an amount. */
export interface Demand<A> {
  readonly amount: A;
  readonly priority: number;
  readonly call: WatchedCall | undefined;
}

export interface PermitWaiter<A> extends Demand<A>, Waiter {
  grant(): void;
}

export abstract class Limit<A> implements Watched {
  readonly origin: Origin;
  readonly #waiters: WaitList<PermitWaiter<A>>;
  readonly #serving = { release: () => this.#grantInOrder() };
  /** A waiter may release as soon as it is granted, which leads back to serving. */
  #isServing = false;

  constructor(origin: Origin, waiters: List<PermitWaiter<A>>) {
    this.origin = origin;
    this.#waiters = new WaitList(waiters, () => this.serve());
  }

  abstract status(): Status;
  /** For options that have been checked. */
  abstract amountOf(options: DemandOptions): A;
  /** The work of a grant is starting. */
  onStart?(demand: Demand<A>): void;
  /** The work of a grant has a result, which may show what it really cost. */
  onResult?(demand: Demand<A>, actualWeight: (result: never) => unknown, result: unknown): void;
  /** Undoes a grant whose work will not start. Without this, that is left to `giveBack`. */
  revoke?(demand: Demand<A>): void;
  protected abstract hasRoomFor(demand: Demand<A>): boolean;
  protected abstract take(demand: Demand<A>): void;
  /** Undoes `take` when the work is over, if what was taken can be returned. */
  protected restore?(demand: Demand<A>): void;
  /** Called before the first waiter is looked at. */
  protected refresh?(): void;
  protected afterServing?(): void;

  get waiting(): number {
    return this.#waiters.size;
  }

  /** Takes what is asked if that needs no wait. */
  tryTake(demand: Demand<A>): boolean {
    const first = this.#first();
    const canTake = (!first || demand.priority > first.priority) && this.hasRoomFor(demand);
    if (canTake) {
      this.take(demand);
    }
    return canTake;
  }

  /** For a waiter that `tryTake` has refused. */
  enqueue(waiter: PermitWaiter<A>): void {
    this.#waiters.add(waiter);
    waiter.call?.waitFor(this, () => this.#waiters.has(waiter));
  }

  withdraw(waiter: PermitWaiter<A>): void {
    if (this.#waiters.has(waiter)) {
      this.#waiters.remove(waiter);
      this.serve();
    }
  }

  giveBack(demand: Demand<A>): void {
    this.restore?.(demand);
    if (this.restore && this.#waiters.size > 0) {
      this.serve();
    }
  }

  /** Grants as many waiters as there is room for, once those that are being torn down have left the queue. */
  serve(): void {
    afterTeardown(this.#serving);
  }

  #first(): PermitWaiter<A> | undefined {
    this.refresh?.();
    return this.#waiters.peek();
  }

  #grantInOrder(): void {
    if (this.#isServing) {
      return;
    }
    const previous = swapSource();
    this.#isServing = true;
    try {
      let first = this.#first();
      while (first && this.hasRoomFor(first)) {
        this.#waiters.shift();
        this.take(first);
        first.grant();
        first = this.#first();
      }
      this.afterServing?.();
    } finally {
      this.#isServing = false;
      swapSource(previous);
    }
  }
}
