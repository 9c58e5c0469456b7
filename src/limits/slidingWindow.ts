/*
 * A rate limiter's count of its grants.
 *
 * - It keeps each grant of the last `per` ms, with the time at which it was really made.
 * - It has a timer only while someone waits, set for the next moment at which there may be more room.
 */
import type { SchedulerLike, Subscription } from 'rxjs';
import { monitor, type Origin, type Status } from '../backpressure/monitor';
import { Queue } from '../internal/queue';
import { SteadyClock } from '../internal/steadyClock';
import { type Demand, Limit } from './limit';

interface Grants {
  expiresAt: number;
  weight: number;
}

export interface Rate {
  readonly limit: number;
  readonly per: number;
  readonly scheduler: SchedulerLike;
}

export class SlidingWindow extends Limit {
  readonly #rate: Rate;
  readonly #clock: SteadyClock;
  readonly #grants = new Queue<Grants>();
  #newest: Grants | undefined;
  #used = 0;
  /** When room was last looked for. */
  #now = 0;
  #pausedUntil = 0;
  #timer: Subscription | undefined;
  #timerIsDueAt: number | undefined;

  constructor(origin: Origin, rate: Rate) {
    super(origin);
    this.#rate = rate;
    this.#clock = new SteadyClock(rate.scheduler);
  }

  get available(): number {
    this.#expire();
    return this.#isPaused() ? 0 : this.#rate.limit - this.#used;
  }

  protected hasRoomFor(weight: number): boolean {
    this.#expire();
    return !this.#isPaused() && this.#used + weight <= this.#rate.limit;
  }

  protected take({ weight }: Demand): void {
    const expiresAt = this.#now + this.#rate.per;
    this.#used += weight;
    // No timer tells the grants of one millisecond apart, so they are kept as one.
    if (this.#newest && Math.floor(this.#newest.expiresAt) === Math.floor(expiresAt)) {
      this.#newest.expiresAt = expiresAt;
      this.#newest.weight += weight;
    } else {
      this.#newest = { expiresAt, weight };
      this.#grants.push(this.#newest);
    }
    monitor?.moved(this);
  }

  status(): Status {
    return { kind: 'resting', queued: 0 };
  }

  pauseFor(ms: number): void {
    this.#pausedUntil = Math.max(this.#pausedUntil, this.#clock.now() + ms);
  }

  protected override afterServing(isAnyoneWaiting: boolean): void {
    const dueAt = isAnyoneWaiting ? this.#nextChange() : undefined;
    if (dueAt !== this.#timerIsDueAt) {
      this.#timer?.unsubscribe();
      this.#timerIsDueAt = dueAt;
      this.#timer = dueAt === undefined ? undefined : this.#setTimer(dueAt);
    }
  }

  #isPaused(): boolean {
    return this.#now < this.#pausedUntil;
  }

  #nextChange(): number {
    return this.#isPaused() ? this.#pausedUntil : (this.#grants.peek()?.expiresAt ?? this.#now);
  }

  #setTimer(dueAt: number): Subscription {
    const fire = (): void => {
      this.afterServing(false);
      this.#clock.reach(dueAt);
      this.serve();
    };
    return this.#rate.scheduler.schedule(fire, Math.ceil(dueAt - this.#now));
  }

  #expire(): void {
    this.#now = this.#clock.now();
    while (this.#grants.size > 0 && this.#grants.peek()!.expiresAt <= this.#now) {
      this.#used -= this.#grants.shift().weight;
    }
    if (this.#grants.size === 0) {
      this.#used = 0; // Fractions do not always add up to nothing again.
      this.#newest = undefined;
    }
  }
}
