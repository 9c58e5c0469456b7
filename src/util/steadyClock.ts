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

/** With `fakeDate`, a test has replaced `Date` and the timers seem real. That `Date` may be frozen, or moved by hand. */
type Mode = 'real' | 'virtual' | 'fakeDate';

function modeAt(scheduled: number): Mode {
  if (Math.abs(scheduled - Date.now()) > 1) {
    return 'virtual';
  }
  if (Date === clocksAtLoad.date) {
    return 'real';
  }
  const { timer, monotonic } = currentClocks();
  // Fake timers that replace `performance` also move it, so it can be followed as in real time.
  if (monotonic !== clocksAtLoad.monotonic) {
    return 'real';
  }
  // zone.js wraps the timers once, as it loads, so `fakeAsync` fakes them without replacing any.
  return timer !== clocksAtLoad.timer || isInFakeAsync() ? 'virtual' : 'fakeDate';
}

export class SteadyClock {
  readonly #scheduler: SchedulerLike;
  #time = 0;
  #slack = TIMER_SLACK;
  #mode: Mode;
  #lastScheduled: number;
  #lastMonotonic = monotonicClock().now();

  constructor(scheduler: SchedulerLike) {
    this.#scheduler = scheduler;
    this.#lastScheduled = scheduler.now();
    this.#mode = modeAt(this.#lastScheduled);
  }

  now(): number {
    const scheduled = this.#scheduler.now();
    const monotonic = monotonicClock().now();
    // Finding the mode is slow, so with the real `Date` it is done only once a millisecond.
    if (scheduled !== this.#lastScheduled || Date !== clocksAtLoad.date) {
      this.#setMode(modeAt(scheduled));
    }
    const scheduledStep = scheduled - this.#lastScheduled;
    const monotonicStep = monotonic - this.#lastMonotonic;
    this.#lastScheduled = scheduled;
    this.#lastMonotonic = monotonic;
    if (this.#mode === 'fakeDate') {
      // Either clock moves the time. Real time counts in whole milliseconds since `Date` last moved, so that a `Date`
      // that runs by itself is not counted twice.
      this.#time += Math.max(scheduledStep, Math.floor(monotonicStep), 0);
      this.#lastMonotonic -= scheduledStep === 0 ? monotonicStep % 1 : 0;
    } else {
      this.#time += Math.max(this.#mode === 'virtual' ? scheduledStep : monotonicStep, 0);
    }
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

  #setMode(mode: Mode): void {
    // A fraction that is left over from real time would be rounded up to a whole virtual millisecond.
    if (this.#mode === 'real' && mode !== 'real') {
      this.#time = Math.ceil(this.#time);
    }
    this.#mode = mode;
  }
}
