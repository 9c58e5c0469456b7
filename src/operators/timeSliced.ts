import { asyncScheduler, type MonoTypeOperatorFunction, type SchedulerLike, type Subscriber } from 'rxjs';
import { Holds } from '../kernel/holds';
import { PassThrough } from '../kernel/link';
import { gaugeFor, type Origin, originOf, resting } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, checkOptions, DURATION, SCHEDULER } from '../util/arguments';
import { SteadyClock } from '../util/steadyClock';
import { Timer } from '../util/timer';

/**
 * Lets timers, aborts and rendering run during a long, fast flow.
 *
 * The default `budgetMs` is 10. It has no effect on a source that cannot be held. The scheduler gives both the clock
 * and the pause. So it must be one that returns to the event loop, as `asyncScheduler` does.
 *
 * **Emits** each value at once.
 *
 * **Holds** its source until the next timer, after each `budgetMs` of delivery without a break. It also passes holds
 * on.
 *
 * **Completes** when the source does.
 *
 * **Errors.** They pass through.
 *
 * **Cancellation.** The pause is cancelled with the subscription.
 *
 * @example
 * ```ts
 * import { flow, takeUntilCancelled, timeSliced } from 'rxjs-sluice';
 *
 * flow(function* () {
 *   for (;;) yield Math.random();
 * })
 *   .pipe(timeSliced(5), takeUntilCancelled(AbortSignal.timeout(50)))
 *   .subscribe({ complete: () => console.log('stopped') });
 * // Output:
 * // stopped
 * ```
 */
export function timeSliced<T>(
  budgetMs: number = 10,
  options: {
    /** The source of time. The default is `asyncScheduler`. */
    readonly scheduler?: SchedulerLike | undefined;
  } = {},
): MonoTypeOperatorFunction<T> {
  check('timeSliced', 'budgetMs', budgetMs, DURATION);
  checkOptions('timeSliced', options, { scheduler: SCHEDULER });
  const { scheduler = asyncScheduler } = options;
  const origin = originOf('timeSliced');

  return operator((source, subscriber) => new TimeSlicer(origin, subscriber, budgetMs, scheduler).connect(source));
}

class TimeSlicer<T> extends PassThrough<T> {
  readonly #budgetMs: number;
  readonly #scheduler: SchedulerLike;
  readonly #holds: Holds;
  readonly #timer: Timer;
  readonly #clock: SteadyClock;
  /** When the slice began, while there is one: by the scheduler's clock, and by the steady one. */
  #sliceStart: number | undefined;
  #steadyStart = 0;

  constructor(origin: Origin, subscriber: Subscriber<T>, budgetMs: number, scheduler: SchedulerLike) {
    super(subscriber, gaugeFor(origin, subscriber));
    this.#budgetMs = budgetMs;
    this.#scheduler = scheduler;
    this.#clock = new SteadyClock(scheduler);
    this.#holds = new Holds(resting(origin));
    this.#timer = new Timer(scheduler);
    this.add(this.#holds);
    this.add(() => this.#timer.stop());
  }

  protected override onValue(value: T): void {
    const start = this.#sliceStart ?? this.#beginSlice();
    super.onValue(value);
    // A wall clock can be set back, or frozen by a test. The steady clock is slower to read, so it is asked second.
    const elapsed = Math.abs(this.#scheduler.now() - start) || this.#clock.now() - this.#steadyStart;
    if (elapsed >= this.#budgetMs) {
      this.#holds.holdAny();
      // The timer is set anew, so that it fires after the user's timers that fell due during this slice.
      if (this.#holds.isHolding) {
        this.gauge?.set(0, 0, true);
        this.#startTimer();
      }
    }
  }

  #beginSlice(): number {
    const start = this.#scheduler.now();
    this.#sliceStart = start;
    this.#steadyStart = this.#clock.now();
    this.#startTimer();
    return start;
  }

  /** Whenever this timer fires, the event loop has run, and the slice is over. */
  #startTimer(): void {
    this.#timer.start(0, () => {
      this.#sliceStart = undefined;
      this.gauge?.set(0, 0, false);
      this.#holds.release();
    });
  }
}
