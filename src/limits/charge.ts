import type { Meter, Meters, Starts } from './meter';

/** What one call costs a rate limiter, and where that has been counted. */
export class Charge {
  /** One weight for each limit. */
  weights: readonly number[];
  readonly key: unknown;
  /** While the call waits: how many calls had joined the queue before it. */
  arrival = 0;
  /** The meters that all calls share. From the grant on, those of the call's key follow them. */
  #meters: readonly Meter[];
  /** If the weight may yet be corrected: the entry that each of those meters has for the call's start. */
  readonly #starts: Starts[] | undefined;

  constructor(weights: readonly number[], key: unknown, shared: readonly Meter[], isEstimate: boolean) {
    this.weights = weights;
    this.key = key;
    this.#meters = shared;
    this.#starts = isEstimate ? [] : undefined;
  }

  grant(ofKey: Meters | undefined): void {
    if (ofKey !== undefined) {
      this.#meters = [...this.#meters, ...ofKey.all];
    }
    for (const meter of this.#meters) {
      meter.grant(this.weights[meter.rate.position]);
    }
  }

  /** Undoes a grant whose work will not start. */
  revoke(): void {
    for (const meter of this.#meters) {
      meter.revoke(this.weights[meter.rate.position]);
    }
  }

  start(now: number): void {
    for (const meter of this.#meters) {
      meter.expire(now);
      const starts = meter.start(this.weights[meter.rate.position], now);
      this.#starts?.push(starts);
    }
  }

  correct(weights: readonly number[], now: number): void {
    this.#meters.forEach((meter, index) => {
      const { position } = meter.rate;
      meter.correct(this.#starts![index], weights[position] - this.weights[position], now);
    });
    this.weights = weights;
  }
}
