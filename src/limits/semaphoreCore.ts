import { monitor, type Origin, type Status, type Watched } from '../kernel/monitor';
import type { Call } from './call';
import type { Demand, DemandOptions, Limit, LimitWaiter, StartWithPermit } from './limit';
import { createPermit, type Permit } from './permit';
import { PriorityList } from './priorityList';
import { LimitQueue } from './limitQueue';
import { roomBeside, roundingMargin } from './weights';

/**
 * What runs a semaphore. More than `total` can be in use after it has shrunk, or while one heavy request runs alone.
 */
export class SemaphoreCore implements Limit<number> {
  readonly origin: Origin;
  readonly queue = new LimitQueue<number>(this, new PriorityList());
  total: number;
  #heldWeight = 0;
  #holders = 0;
  /** The holders that `watchStalls` knows of. */
  readonly #watchedHolders = new Set<Watched>();

  constructor(origin: Origin, total: number) {
    this.origin = origin;
    this.total = total;
  }

  status(): Status {
    return {
      kind: 'semaphore',
      waiters: this.queue.size,
      permits: this.total,
      available: this.available,
      permitsOut: this.permitsOut,
      holders: this.#watchedHolders,
    };
  }

  amountOf({ weight = 1 }: DemandOptions): number {
    return weight as number;
  }

  get available(): number {
    return roomBeside(this.#heldWeight, this.total);
  }

  get permitsOut(): number {
    return this.#heldWeight;
  }

  tryTake(demand: Demand<number>): boolean {
    return this.queue.tryTake(demand);
  }

  enqueue(waiter: LimitWaiter<number>): void {
    this.queue.add(waiter);
  }

  startOperator(demand: Demand<number>, start: StartWithPermit): void {
    start(this.permitFor(demand));
  }

  permitFor(demand: Demand<number>): Permit {
    return createPermit(() => this.#giveBack(demand));
  }

  /** Starts the work of a call that has been granted, and gives its permits back when that work has settled. */
  readonly runWork = <R>(call: Call<number, R>): Promise<R> => {
    const giveBack = (): void => this.#giveBack(call);
    try {
      const result = Promise.resolve(call.startWork());
      result.then(giveBack, giveBack);
      return result;
    } catch (error) {
      giveBack();
      throw error;
    }
  };

  grantAll(): void {
    while (this.queue.grantNext());
  }

  hasRoomFor({ amount: weight }: Demand<number>): boolean {
    return this.#holders === 0 || this.#heldWeight + weight <= this.total + roundingMargin(this.total);
  }

  take({ amount: weight, watchedCall }: Demand<number>): void {
    this.#holders++;
    this.#heldWeight += weight;
    if (watchedCall) {
      this.#watchedHolders.add(watchedCall);
    }
  }

  #giveBack({ amount: weight, watchedCall }: Demand<number>): void {
    this.#holders--;
    // Adding and subtracting fractions leaves rounding errors, so the sum is reset when the last holder leaves.
    this.#heldWeight = this.#holders === 0 ? 0 : this.#heldWeight - weight;
    if (watchedCall) {
      this.#watchedHolders.delete(watchedCall);
    }
    monitor?.moved(this);
    this.queue.measure();
    if (this.queue.size > 0) {
      this.queue.serve();
    }
  }
}
