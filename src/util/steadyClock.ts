/*
 * Measures elapsed time as timers do. A scheduler's clock is the wall clock, which can be set back or forward.
 * `performance.now` is steady, but virtual time and some fake timers do not move it. So in real time we follow
 * `performance.now`, and in virtual time the scheduler.
 */
import type { SchedulerLike } from 'rxjs';
import { isInFakeAsync } from './zone';

/** A real timer may fire a millisecond early, but never this many. */
const TIMER_SLACK = 3;

/** Where there is no `performance`, the wall clock has to do. */
function monotonicClock(): { now(): number } {
  return globalThis.performance ?? Date;
}

function currentClocks(): { date: unknown; timer: unknown; monotonic: unknown } {
  return { date: Date, timer: globalThis.setInterval, monotonic: Reflect.get(monotonicClock(), 'now') };
}

const clocksAtLoad = /* @__PURE__ */ currentClocks();

/** Fake timers replace `Date`, and only some of them `performance` too. */
function onlyDateIsFaked(): boolean {
  return Date !== clocksAtLoad.date && currentClocks().monotonic === clocksAtLoad.monotonic;
}

/** zone.js wraps the timers once, as it loads, so `fakeAsync` fakes them without replacing any. */
function timersAreFaked(): boolean {
  return currentClocks().timer !== clocksAtLoad.timer || isInFakeAsync();
}

export class SteadyClock {
  readonly #scheduler: SchedulerLike;
  #time = 0;
  #slack = TIMER_SLACK;
  #isVirtual: boolean;
  #lastScheduled: number;
  #lastDate = Date;
  #lastMonotonic = monotonicClock().now();

  constructor(scheduler: SchedulerLike) {
    this.#scheduler = scheduler;
    this.#lastScheduled = scheduler.now();
    this.#isVirtual = this.#isVirtualAt(this.#lastScheduled);
  }

  now(): number {
    const scheduled = this.#scheduler.now();
    const monotonic = monotonicClock().now();
    if (scheduled !== this.#lastScheduled || Date !== this.#lastDate) {
      const wasVirtual = this.#isVirtual;
      this.#isVirtual = this.#isVirtualAt(scheduled);
      this.#lastDate = Date;
      // A fraction that is left over from real time would be rounded up to a whole virtual millisecond.
      this.#time = this.#isVirtual && !wasVirtual ? Math.ceil(this.#time) : this.#time;
    }
    const scheduledStep = scheduled - this.#lastScheduled;
    const monotonicStep = monotonic - this.#lastMonotonic;
    // A fake `Date` that runs by itself leads by 1 ms at most, from rounding. If it leads by more, a test has moved it.
    const isMovedByTest = scheduledStep > monotonicStep + 1 && onlyDateIsFaked();
    this.#time += Math.max(this.#isVirtual || isMovedByTest ? scheduledStep : monotonicStep, 0);
    this.#lastScheduled = scheduled;
    this.#lastMonotonic = monotonic;
    return this.#time;
  }

  /**
   * To be called when a timer that was set for `time` fires. If it is much too early, it must be a fake timer that
   * moves no clock, so we move ours. From then on we do that for any early timer, however short.
   */
  reach(time: number): void {
    if (this.now() < time - this.#slack) {
      this.#time = time;
      this.#slack = 0;
    }
  }

  /** A fake `Date` alone does not make time virtual: it may be frozen, while the timers run in real time. */
  #isVirtualAt(scheduled: number): boolean {
    return Math.abs(scheduled - Date.now()) > 1 || (onlyDateIsFaked() && timersAreFaked());
  }
}
