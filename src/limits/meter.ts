import { Queue } from '../util/queue';

/** One of a rate limiter's limits. */
export interface Rate {
  limit: number;
  readonly per: number;
  readonly perKey: boolean;
  /** Where its weight is among those of a call. */
  readonly position: number;
}

/** The work that started in one millisecond. No timer could tell those starts apart. */
export interface Starts {
  expiresAt: number;
  weight: number;
}

/** Fractions do not always add up to nothing again. */
const ROUNDING = 1e-9;

/**
 * What counts against one limit: the grants whose work is yet to start, and the work that started in the last `per` ms.
 */
export class Meter {
  readonly rate: Rate;
  readonly #starts = new Queue<Starts>();
  #newest: Starts | undefined = undefined;
  #unstarted = 0;
  #used = 0;

  constructor(rate: Rate) {
    this.rate = rate;
  }

  get room(): number {
    return Math.max(this.rate.limit - this.#used, 0);
  }

  /** When there may next be more room. While that depends on work that is yet to start, it is not known. */
  get nextExpiry(): number {
    return this.#starts.peek()?.expiresAt ?? Infinity;
  }

  /** When nothing will count any more. */
  get emptyAt(): number {
    return this.#unstarted > 0 ? Infinity : (this.#newest?.expiresAt ?? -Infinity);
  }

  /** A weight that the limit has shrunk below goes alone. */
  hasRoomFor(weight: number): boolean {
    return this.#used + weight <= this.rate.limit || this.#used < ROUNDING;
  }

  grant(weight: number): void {
    this.#unstarted++;
    this.#used += weight;
  }

  /** Undoes a grant whose work will not start. */
  revoke(weight: number): void {
    this.#unstarted--;
    this.#used -= weight;
  }

  start(weight: number, now: number): Starts {
    const expiresAt = now + this.rate.per;
    this.#unstarted--;
    if (this.#newest && Math.floor(this.#newest.expiresAt) === Math.floor(expiresAt)) {
      this.#newest.expiresAt = expiresAt;
      this.#newest.weight += weight;
    } else {
      this.#newest = { expiresAt, weight };
      this.#starts.push(this.#newest);
    }
    return this.#newest;
  }

  /** Changes the weight of work that has started, unless that no longer counts. */
  correct(starts: Starts, difference: number, now: number): void {
    if (starts.expiresAt > now) {
      starts.weight += difference;
      this.#used += difference;
    }
  }

  expire(now: number): void {
    while (this.nextExpiry <= now) {
      this.#used -= this.#starts.shift().weight;
    }
    if (this.#starts.size === 0) {
      this.#newest = undefined;
      this.#used = this.#unstarted === 0 ? 0 : this.#used;
    }
  }
}

/** The meters that all calls share, or those of one key, and their pause. */
export class Meters {
  readonly all: readonly Meter[];
  pausedUntil = -Infinity;

  constructor(rates: readonly Rate[]) {
    this.all = rates.map((rate) => new Meter(rate));
  }

  get emptyAt(): number {
    return this.all.reduce((latest, meter) => Math.max(latest, meter.emptyAt), this.pausedUntil);
  }

  /** The earliest time at which `weights` may fit. It is not after `now` if they do. */
  fitsAt(weights: readonly number[], now: number): number {
    let time = this.pausedUntil;
    for (const meter of this.all) {
      meter.expire(now);
      if (!meter.hasRoomFor(weights[meter.rate.position])) {
        time = Math.max(time, meter.nextExpiry);
      }
    }
    return time;
  }
}
