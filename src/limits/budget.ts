import { monitor, type Origin, Stage } from '../backpressure/stage';
import type { Claim, Supply } from './line';

/** A semaphore's supply. More than `total` is held only after it has shrunk, or by a heavier claim that runs alone. */
export class Budget implements Supply {
  readonly stage: Stage;
  total: number;
  #heldWeight = 0;
  #holders = 0;
  /** Those that `watchStalls` knows of. */
  readonly #watchedHolders = new Set<Stage>();

  constructor(origin: Origin, total: number) {
    this.total = total;
    this.stage = new Stage(origin, () => ({
      kind: 'semaphore',
      permits: this.total,
      available: this.available,
      holders: this.#watchedHolders,
    }));
  }

  get available(): number {
    return Math.max(this.total - this.#heldWeight, 0);
  }

  hasRoomFor(weight: number): boolean {
    return this.#holders === 0 || this.#heldWeight + weight <= this.total;
  }

  take({ weight, call }: Claim): void {
    this.#holders++;
    this.#heldWeight += weight;
    if (call) {
      this.#watchedHolders.add(call);
    }
    monitor?.moved(this.stage);
  }

  giveBack({ weight, call }: Claim): void {
    this.#holders--;
    // Fractions do not always add up to nothing again.
    this.#heldWeight = this.#holders === 0 ? 0 : this.#heldWeight - weight;
    if (call) {
      this.#watchedHolders.delete(call);
    }
    monitor?.moved(this.stage);
  }
}
