import type { SchedulerLike } from 'rxjs';
import type { Origin } from '../kernel/monitor';
import { SteadyClock } from '../util/steadyClock';
import { callSiteOf, captureTrace, userFrameOf } from './location';

/**
 * One row of the table: the sums for all the stages that one line of your code has made.
 *
 * @example
 * ```ts
 * import type { StageFigures } from 'rxjs-sluice';
 *
 * const busiestFirst = (rows: StageFigures[]) => [...rows].sort((a, b) => b.busyMs - a.busyMs);
 * ```
 */
export interface StageFigures {
  /** The export that was called there, such as `concurrentMap`. */
  readonly name: string;
  /** The `file:line` of that call, if it is known. */
  readonly location: string | undefined;
  /** How many subscriptions are open now. A channel also counts each `receive` or `for await` that waits. */
  readonly subscriptions: number;
  /**
   * How many values and results wait in it now. Values whose tasks are running do not count. A channel also counts the
   * senders that wait, and a limit the calls that wait.
   */
  readonly waiting: number;
  /** How many tasks are running now, or how many permits are out. */
  readonly running: number;
  /** How many values it has passed on so far. A sink counts those that it has handled, and a limit its grants. */
  readonly emitted: number;
  /** For how many milliseconds so far it has been held by a later stage, or has waited for room in a channel. */
  readonly heldMs: number;
  /**
   * For how many milliseconds so far it has been the cause of a wait. That is when values wait in it, or it holds its
   * source, and nothing holds it.
   */
  readonly busyMs: number;
}

/** The running totals of one place. */
export class Row {
  #subscriptions = 0;
  #waiting = 0;
  #running = 0;
  #emitted = 0;
  readonly #clock: SteadyClock;
  readonly #name: string;
  readonly #location: string | undefined;
  /** How many of its stages are held now, and how many are busy. Each of them adds to the time. */
  #held = 0;
  #busy = 0;
  #heldMs = 0;
  #busyMs = 0;
  #countedUntil = 0;

  constructor(clock: SteadyClock, name: string, location: string | undefined) {
    this.#clock = clock;
    this.#name = name;
    this.#location = location;
  }

  addOpen(subscriptions: number, waiting: number, running: number): void {
    this.#subscriptions += subscriptions;
    this.#waiting += waiting;
    this.#running += running;
  }

  addEmitted(count: number): void {
    this.#emitted += count;
  }

  /** Changes how many of its stages are held, and how many are busy. */
  addStates(held: number, busy: number): void {
    const now = this.#clock.now();
    this.#heldMs += this.#held * (now - this.#countedUntil);
    this.#busyMs += this.#busy * (now - this.#countedUntil);
    this.#countedUntil = now;
    this.#held += held;
    this.#busy += busy;
  }

  read(): StageFigures {
    this.addStates(0, 0);
    return {
      name: this.#name,
      location: this.#location,
      subscriptions: this.#subscriptions,
      waiting: this.#waiting,
      // Weights can be fractions, whose sum leaves a rounding error. A negative one would be rounded to -0.
      running: Math.round(this.#running * 1e6) / 1e6 || 0,
      emitted: this.#emitted,
      heldMs: Math.round(this.#heldMs),
      busyMs: Math.round(this.#busyMs),
    };
  }
}

/** The rows of one call of `measureStages`. */
export class Table {
  readonly #clock: SteadyClock;
  readonly #rows = new Map<string, Row>();
  /** Finding a place takes long, so it is done once for each call of an export, and not for each subscription. */
  readonly #rowOfOrigin = new WeakMap<Origin, Row>();

  constructor(scheduler: SchedulerLike) {
    this.#clock = new SteadyClock(scheduler);
  }

  /** A stage that was made before the measuring began has no trace. It goes by where it is being subscribed. */
  rowOf(origin: Origin, isSubscribing = false): Row {
    let row = this.#rowOfOrigin.get(origin);
    if (!row) {
      const { name, trace } = origin;
      const location = trace ? callSiteOf(trace) : isSubscribing ? userFrameOf(captureTrace()) : undefined;
      const place = `${name} ${location}`;
      row = this.#rows.get(place) ?? new Row(this.#clock, name, location);
      this.#rows.set(place, row);
      this.#rowOfOrigin.set(origin, row);
    }
    return row;
  }

  read(): StageFigures[] {
    return Array.from(this.#rows.values(), (row) => row.read());
  }
}
