/*
 * A rate limiter's supply.
 *
 * - It keeps each grant of the last `per` ms, with the time at which it was really made.
 * - It has a timer only while someone waits, set for the next moment at which there may be more room.
 */
import type { SchedulerLike, Subscription } from 'rxjs';
import { monitor, type Origin, restingStage, type Stage } from '../backpressure/stage';
import { Queue } from '../internal/queue';
import type { Claim, Supply } from './line';
import { SteadyClock } from './steadyClock';

interface Grants {
  expiresAt: number;
  weight: number;
}

export interface Rate {
  readonly limit: number;
  readonly per: number;
  readonly scheduler: SchedulerLike;
}

export class SlidingWindow implements Supply {
  readonly stage: Stage;
  readonly #rate: Rate;
  readonly #onRoom: () => void;
  readonly #clock: SteadyClock;
  readonly #grants = new Queue<Grants>();
  #newest: Grants | undefined;
  #used = 0;
  /** When room was last looked for. */
  #now = 0;
  #pausedUntil = 0;
  #timer: Subscription | undefined;
  #timerIsDueAt: number | undefined;

  constructor(origin: Origin, rate: Rate, onRoom: () => void) {
    this.stage = restingStage(origin);
    this.#rate = rate;
    this.#onRoom = onRoom;
    this.#clock = new SteadyClock(rate.scheduler);
  }

  get available(): number {
    this.#expire();
    return this.#isPaused() ? 0 : this.#rate.limit - this.#used;
  }

  hasRoomFor(weight: number): boolean {
    this.#expire();
    return !this.#isPaused() && this.#used + weight <= this.#rate.limit;
  }

  take({ weight }: Claim): void {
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
    monitor?.moved(this.stage);
  }

  /** Only time gives anything back. */
  giveBack(): void {}

  pauseFor(ms: number): void {
    this.#pausedUntil = Math.max(this.#pausedUntil, this.#clock.now() + ms);
  }

  afterServing(isAnyoneWaiting: boolean): void {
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
      this.#onRoom();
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
