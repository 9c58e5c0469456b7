import type { SchedulerLike } from 'rxjs';
import type { SteadyClock } from '../util/steadyClock';
import { Timer } from '../util/timer';

/**
 * The one timer of a rate limiter. A limiter lives long and is shared, so it must get over a timer that never fires.
 */
export class QuotaTimer {
  readonly #timer: Timer;
  readonly #clock: SteadyClock;
  readonly #onDue: () => void;
  #dueAt = Infinity;
  /**
   * RxJS sets its timers with `setInterval`. If that has been replaced since, the timer was a fake one that is gone.
   */
  #setWith: unknown;

  constructor(scheduler: SchedulerLike, clock: SteadyClock, onDue: () => void) {
    this.#timer = new Timer(scheduler);
    this.#clock = clock;
    this.#onDue = onDue;
  }

  get isRunning(): boolean {
    return this.#timer.isRunning;
  }

  /** Sets the timer for `dueAt`, or stops it if that is `Infinity`. */
  setFor(dueAt: number, now: number): void {
    if (dueAt === Infinity) {
      this.#timer.stop();
    } else if (dueAt !== this.#dueAt || !this.isRunning) {
      const delay = Math.max(Math.ceil(dueAt - now), 0);
      this.#dueAt = dueAt;
      this.#setWith = globalThis.setInterval;
      this.#timer.start(delay, () => {
        this.#clock.reach(now + delay);
        this.#onDue();
      });
    }
  }

  /** Stops the timer if it is overdue or gone, so that it is set anew. */
  stopIfLost(now: number): void {
    if (this.#dueAt <= now || this.#setWith !== globalThis.setInterval) {
      this.#timer.stop();
    }
  }
}
