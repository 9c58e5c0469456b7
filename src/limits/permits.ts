import { monitor, type Origin, type Status, type Watched } from '../kernel/monitor';
import { type Demand, type DemandOptions, Limit } from './limit';
import { PriorityList } from './priorityList';

/** A semaphore's permits. More than `total` is held only after it has shrunk, or by a heavier waiter that runs alone. */
export class Permits extends Limit<number> {
  total: number;
  #heldWeight = 0;
  #holders = 0;
  /** Those that `watchStalls` knows of. */
  readonly #watchedHolders = new Set<Watched>();

  constructor(origin: Origin, total: number) {
    super(origin, new PriorityList());
    this.total = total;
  }

  status(): Status {
    return { kind: 'semaphore', permits: this.total, available: this.available, holders: this.#watchedHolders };
  }

  amountOf({ weight = 1 }: DemandOptions): number {
    return weight as number;
  }

  get available(): number {
    return Math.max(this.total - this.#heldWeight, 0);
  }

  protected hasRoomFor({ amount: weight }: Demand<number>): boolean {
    return this.#holders === 0 || this.#heldWeight + weight <= this.total;
  }

  protected take({ amount: weight, call }: Demand<number>): void {
    this.#holders++;
    this.#heldWeight += weight;
    if (call) {
      this.#watchedHolders.add(call);
    }
    monitor?.moved(this);
  }

  protected override restore({ amount: weight, call }: Demand<number>): void {
    this.#holders--;
    // Fractions do not always add up to nothing again.
    this.#heldWeight = this.#holders === 0 ? 0 : this.#heldWeight - weight;
    if (call) {
      this.#watchedHolders.delete(call);
    }
    monitor?.moved(this);
  }
}
