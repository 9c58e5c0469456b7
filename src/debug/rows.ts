import { Heap, type HeapItem } from '../util/heap';
import type { Figures } from './figures';
import type { Site } from './sites';

/** What a gauge adds to its row's times with each millisecond. A row has the sums over its gauges. */
export class Levels {
  subscribed = 0;
  held = 0;
  busy = 0;
  full = 0;
  /** The parts of `busy` in which a map's values wait for their keys, and for an earlier task's result. */
  keys = 0;
  order = 0;
  running = 0;
  /** The part of `subscribed` in which the stage's source has ended. */
  drained = 0;

  equals(other: Levels): boolean {
    return (
      this.busy === other.busy &&
      this.held === other.held &&
      this.full === other.full &&
      this.keys === other.keys &&
      this.order === other.order &&
      this.running === other.running &&
      this.drained === other.drained &&
      this.subscribed === other.subscribed
    );
  }

  add(levels: Levels, factor: number): void {
    this.subscribed += factor * levels.subscribed;
    this.held += factor * levels.held;
    this.busy += factor * levels.busy;
    this.full += factor * levels.full;
    this.keys += factor * levels.keys;
    this.order += factor * levels.order;
    this.running += factor * levels.running;
    this.drained += factor * levels.drained;
  }
}

/** The time that the grants of one rate have used up. It runs out by itself, since the measuring sets no timer. */
export interface Spending extends HeapItem {
  /** It is `undefined` once the time has run out. */
  until: number | undefined;
  /** What it adds to `busy` meanwhile. That is nothing while the rate's gauge counts as busy anyway. */
  level: number;
}

/** What only a verdict needs, and a row of the table leaves out. The times are those of `Levels`. */
export interface Details {
  readonly keys: number;
  readonly order: number;
  readonly taskMs: number;
  readonly drainedMs: number;
  /** The same as `subscribedMs`, over the same period as the other details. */
  readonly liveMs: number;
  readonly received: number;
  readonly receivedUnheld: number;
}

export interface Clock {
  now(): number;
}

/** These serve many pipes, and exist whether or not any is subscribed. */
const LASTING = /^(Channel|Semaphore|RateLimiter|batchCalls|holdSource)$/;

/** The running totals of one place, and its neighbours in the pipes that it has been part of. */
export class Row {
  readonly id: string;
  readonly name: string;
  readonly isLasting: boolean;
  readonly clock: Clock;
  /** The call that it was made for, and the call of the first stage that it has counted. They give it its position. */
  readonly site: Site;
  firstStage: Site | undefined = undefined;
  /** The rows that its values go to. */
  readonly next = new Set<Row>();
  /** The rows in whose tasks it runs, or that call it. */
  readonly callers = new Set<Row>();
  /** Whether it has been part of a pipe outside any task. */
  isOutermost = false;
  /** Whether its stages have an output. The others only pass values on. */
  canBeHeld = false;
  /** Whether it is a map whose tasks read groups or windows. The stages in those are fed by its own source. */
  hasWindows = false;
  waiting = 0;
  emitted = 0;
  dropped = 0;
  blockingMs = 0;
  /** When the callback that is running began. */
  callbackBegan: number;
  /** How many values have come in, and how many of those came with no source that could be held. */
  received = 0;
  receivedUnheld = 0;
  readonly #levels = new Levels();
  readonly #times = new Levels();
  readonly #spendings = new Heap<Spending>((a, b) => a.until! < b.until!);
  #openMs = 0;
  #countedUntil: number;

  constructor(clock: Clock, id: string, site: Site) {
    const { name } = site;
    this.id = id;
    this.name = name;
    this.isLasting = LASTING.test(name);
    this.clock = clock;
    this.site = site;
    this.#countedUntil = clock.now();
    this.callbackBegan = this.#countedUntil;
  }

  /** One of its gauges has changed its levels. */
  change(from: Levels, to: Levels): void {
    this.#advance();
    this.#levels.add(from, -1);
    this.#levels.add(to, 1);
  }

  spend(spending: Spending, ms: number): void {
    this.#advance();
    if (spending.until === undefined) {
      spending.until = this.#countedUntil;
      this.#levels.busy += spending.level;
    } else {
      this.#spendings.remove(spending);
    }
    spending.until += ms;
    this.#spendings.add(spending);
  }

  /** To be called after `change`. */
  setLevelOf(spending: Spending, level: number): void {
    this.#levels.busy += spending.until === undefined ? 0 : level - spending.level;
    spending.level = level;
  }

  /** To be called after `read`. */
  readDetails(): Details {
    const { keys, order, running, drained, subscribed } = this.#times;
    return {
      keys,
      order,
      taskMs: running,
      drainedMs: drained,
      liveMs: subscribed,
      received: this.received,
      receivedUnheld: this.receivedUnheld,
    };
  }

  read(): Figures {
    this.#advance();
    const times = this.#times;
    return {
      id: this.id,
      name: this.name,
      location: this.site.location,
      subscriptions: this.#levels.subscribed,
      waiting: this.waiting,
      // Weights can be fractions, whose sum leaves a rounding error. A negative one would be rounded to -0.
      running: Math.round(this.#levels.running * 1e6) / 1e6 || 0,
      emitted: this.emitted,
      dropped: this.dropped,
      heldMs: Math.round(times.held),
      busyMs: Math.round(times.busy),
      fullMs: Math.round(times.full),
      blockingMs: Math.round(this.blockingMs),
      openMs: Math.round(this.#openMs),
      subscribedMs: Math.round(times.subscribed),
    };
  }

  #advance(): void {
    const now = this.clock.now();
    for (let first = this.#spendings.peek(); first && first.until! <= now; first = this.#spendings.peek()) {
      this.#countUntil(first.until!);
      this.#spendings.remove(first);
      this.#levels.busy -= first.level;
      first.until = undefined;
    }
    if (now > this.#countedUntil) {
      this.#countUntil(now);
    }
  }

  #countUntil(time: number): void {
    const elapsed = time - this.#countedUntil;
    // Shares of slots are fractions too, and their rounding error must not make a time fall.
    this.#levels.busy = Math.abs(this.#levels.busy) < 1e-9 ? 0 : this.#levels.busy;
    this.#times.add(this.#levels, elapsed);
    this.#openMs += this.isLasting || this.#levels.subscribed > 0 ? elapsed : 0;
    this.#countedUntil = time;
  }
}
