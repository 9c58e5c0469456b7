import { asyncScheduler, type MonoTypeOperatorFunction, type SchedulerLike, type Subscriber, TimeoutError } from 'rxjs';
import { failure } from '../kernel/ending';
import { HeldSources } from '../kernel/heldSources';
import { PassThrough } from '../kernel/link';
import { gaugeFor, type Origin, originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, checkOptions, DURATION, SCHEDULER } from '../util/arguments';
import { SteadyClock } from '../util/steadyClock';
import { Timer } from '../util/timer';

/**
 * Fails when its source goes quiet, without blaming it for a slow consumer.
 *
 * Stock `timeout` also counts the time for which the source is held. This counts only the time in which the source was
 * free. The count starts at the subscription, and anew at each value.
 *
 * **Emits** each value at once.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** when the source does.
 *
 * **Errors.** After `ms` of silence, it unsubscribes and fails with RxJS's `TimeoutError`. The source's errors pass
 * through.
 *
 * **Cancellation.** The timer is cancelled with the subscription.
 *
 * @example
 * ```ts
 * import { timer } from 'rxjs';
 * import { flow, idleTimeout, safeCollect } from 'rxjs-sluice';
 *
 * await safeCollect(flow(['a', 'b']).pipe(idleTimeout(10)), (letter) => {
 *   console.log(letter);
 *   return timer(50);
 * });
 * // Output:
 * // a
 * // b
 * ```
 */
export function idleTimeout<T>(
  ms: number,
  options: {
    /** The source of time. The default is `asyncScheduler`. */
    readonly scheduler?: SchedulerLike | undefined;
  } = {},
): MonoTypeOperatorFunction<T> {
  check('idleTimeout', 'ms', ms, DURATION);
  checkOptions('idleTimeout', options, { scheduler: SCHEDULER });
  const { scheduler = asyncScheduler } = options;
  const origin = originOf('idleTimeout');

  return operator((source, subscriber) => new IdleTimer(origin, subscriber, ms, scheduler).connect(source));
}

class IdleTimer<T> extends PassThrough<T> {
  readonly #ms: number;
  readonly #clock: SteadyClock;
  readonly #timer: Timer;
  readonly #sources = new HeldSources(() => this.#updateTimer());
  #seen = 0;
  #lastValue: T | null = null;
  #deliveries = 0;
  #remaining: number;
  #startedAt = 0;

  constructor(origin: Origin, subscriber: Subscriber<T>, ms: number, scheduler: SchedulerLike) {
    super(subscriber, gaugeFor(origin, subscriber));
    this.#ms = ms;
    this.#remaining = ms;
    this.#clock = new SteadyClock(scheduler);
    this.#timer = new Timer(scheduler);
    this.add(() => {
      this.#sources.close();
      this.#updateTimer();
    });
    this.#updateTimer();
  }

  protected override onValue(value: T): void {
    this.#seen++;
    this.#lastValue = value;
    this.#deliveries++;
    this.#updateTimer();
    this.#sources.noteCurrent();
    super.onValue(value);
    this.#deliveries--;
    this.#remaining = this.#ms;
    this.#updateTimer();
  }

  #updateTimer(): void {
    const shouldRun = this.#ms < Infinity && this.#deliveries === 0 && !this.#sources.anyIsHeld && !this.closed;
    if (shouldRun && !this.#timer.isRunning) {
      this.#startedAt = this.#clock.now();
      this.#timer.start(this.#remaining, () => this.#expire());
    } else if (!shouldRun && this.#timer.isRunning) {
      this.#timer.stop();
      this.#remaining = Math.max(this.#remaining - (this.#clock.now() - this.#startedAt), 0);
    }
  }

  #expire(): void {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- users catch this class, and RxJS has no factory
    this.onEnd(failure(new TimeoutError({ meta: null, seen: this.#seen, lastValue: this.#lastValue })));
  }
}
