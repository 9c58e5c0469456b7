import type { SchedulerLike } from 'rxjs';
import type { SteadyClock } from '../util/steadyClock';
import { Timer } from '../util/timer';

/**
 * The one timer of a rate limiter. A limiter lives long and is shared, so it must get over a timer that never fires.
 */
export class QuotaTimer {
  readonly #scheduler: SchedulerLike;
  readonly #clock: SteadyClock;
  readonly #onDue: () => void;
  #timer: Timer;
  #dueAt = Infinity;
  /** The time, and the globals that fake timers replace, as they were when the timer was set. */
  #set: { at: number; setInterval: unknown; Date: unknown } | undefined;

  constructor(scheduler: SchedulerLike, clock: SteadyClock, onDue: () => void) {
    this.#scheduler = scheduler;
    this.#clock = clock;
    this.#onDue = onDue;
    this.#timer = new Timer(scheduler);
  }

  /** A timer does not count if fake timers have been installed or removed since it was set. */
  get isRunning(): boolean {
    return this.#timer.isRunning && this.#set!.setInterval === setInterval && this.#set!.Date === Date;
  }

  /** Sets the timer for `dueAt`, or stops it if that is `Infinity`. */
  setFor(dueAt: number, now: number): void {
    if (!this.isRunning) {
      this.#abandon();
    }
    if (dueAt === Infinity) {
      this.#timer.stop();
    } else if (dueAt !== this.#dueAt || !this.isRunning) {
      const delay = Math.max(Math.ceil(dueAt - now), 0);
      const timer = this.#timer;
      this.#dueAt = dueAt;
      this.#set = { at: now, setInterval, Date };
      timer.start(delay, () => {
        if (timer === this.#timer) {
          this.#clock.reach(now + delay);
        }
        this.#onDue();
      });
    }
  }

  abandonIfOverdue(now: number): void {
    if (this.#timer.isRunning && this.#dueAt <= now && this.#set!.at < now) {
      this.#abandon();
    }
  }

  /**
   * A lost timer is not cleared, since its id may mean something else to the timers that are there now. It may still
   * fire.
   */
  #abandon(): void {
    this.#timer = new Timer(this.#scheduler);
  }
}
