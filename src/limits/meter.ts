import { Queue } from '../util/queue';
import { roomBeside, roundingMargin } from './weights';

/** One of a rate limiter's limits. */
export interface Rate {
  limit: number;
  readonly per: number;
  readonly perKey: boolean;
  /** Which of a call's weights is charged to this limit. */
  readonly position: number;
}

/** The calls whose work started in the same millisecond. They share one entry, since no timer could tell them apart. */
export interface Starts {
  expiresAt: number;
  weight: number;
}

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
    return roomBeside(this.#used, this.rate.limit);
  }

  /** When there may next be more room. It is `Infinity` if that depends on work which is yet to start. */
  get nextExpiry(): number {
    return this.#starts.peek()?.expiresAt ?? Infinity;
  }

  /** When nothing will count any more. */
  get emptyAt(): number {
    return this.#unstarted > 0 ? Infinity : (this.#newest?.expiresAt ?? -Infinity);
  }

  /**
   * If `resize` has made the limit smaller than a waiting call's weight, that call goes alone once nothing else counts.
   */
  hasRoomFor(weight: number, now: number): boolean {
    const { limit } = this.rate;
    if (this.#used + weight <= limit) {
      return true;
    }
    this.expire(now);
    const margin = roundingMargin(limit);
    return this.#used + weight <= limit + margin || this.#used < margin;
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

  /** The least room that any of the meters has. There is none during a pause. */
  roomAt(now: number): number {
    this.all.forEach((meter) => meter.expire(now));
    return now < this.pausedUntil ? 0 : Math.min(...this.all.map(({ room }) => room));
  }

  /** Whether `weights` fit now, on top of all the calls in `others`. It reads no more of those than there is room for. */
  fitTogether(
    weights: readonly number[],
    others: Iterable<{ amount: { weights: readonly number[] } }>,
    now: number,
  ): boolean {
    let total = weights;
    for (const { amount } of this.all.length > 0 ? others : []) {
      total = total.map((weight, position) => weight + amount.weights[position]);
      if (this.fitsAt(total, now) > now) {
        return false;
      }
    }
    return this.fitsAt(total, now) <= now;
  }

  /** The earliest time at which `weights` may fit. It is not after `now` if they do. */
  fitsAt(weights: readonly number[], now: number): number {
    let time = this.pausedUntil;
    for (const meter of this.all) {
      if (!meter.hasRoomFor(weights[meter.rate.position], now)) {
        time = Math.max(time, meter.nextExpiry);
      }
    }
    return time;
  }
}
