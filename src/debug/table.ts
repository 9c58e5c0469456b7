import type { SchedulerLike } from 'rxjs';
import { SteadyClock } from '../util/steadyClock';
import { type Clock, Row } from './rows';
import type { Site } from './sites';

const realDate = Date;

/**
 * A stage changes its state several times for each value, and the steady clock is slow to read. So this reads it only when
 * the scheduler's clock has moved on. Each millisecond then counts for the state that it finds, which evens out.
 */
class TickingClock implements Clock {
  readonly #scheduler: SchedulerLike;
  readonly #steady: SteadyClock;
  #lastScheduled = NaN;
  #time = 0;

  constructor(scheduler: SchedulerLike) {
    this.#scheduler = scheduler;
    this.#steady = new SteadyClock(scheduler);
  }

  now(): number {
    const scheduled = this.#scheduler.now();
    // A fake `Date` may be frozen.
    if (scheduled !== this.#lastScheduled || Date !== realDate) {
      this.#lastScheduled = scheduled;
      this.#time = this.#steady.now();
    }
    return this.#time;
  }
}

function sequenceOf({ firstStage, site }: Row): number {
  return (firstStage ?? site).sequence;
}

/** The rows of one call of `measureStages`. */
export class Table {
  readonly clock: Clock;
  /** For each place: its row, and more if one pipe has several stages from there. */
  readonly #rowsOfPlace = new Map<string, Row[]>();
  readonly #ids = new Set<string>();
  readonly #listed: Row[] = [];
  #unlisted: Row[] = [];

  constructor(scheduler: SchedulerLike) {
    this.clock = new TickingClock(scheduler);
  }

  /** `variant` tells apart the stages of one pipe that come from one place. */
  rowOf(site: Site, variant = 0): Row {
    const rows = this.#rowsOfPlace.get(site.place) ?? [];
    if (rows[variant] === undefined) {
      rows[variant] = new Row(this.clock, this.#newId(site), site);
      this.#rowsOfPlace.set(site.place, rows);
      this.#unlisted.push(rows[variant]);
    }
    return rows[variant];
  }

  /** In the order in which their stages were made. A row that has been listed keeps its position. */
  list(): readonly Row[] {
    // A pipe is subscribed from its end, so of two rows for one operator, the newer is the earlier in the pipe.
    this.#listed.push(...this.#unlisted.reverse().sort((a, b) => sequenceOf(a) - sequenceOf(b)));
    this.#unlisted = [];
    return this.#listed;
  }

  /** It leaves out the folders, which differ from one machine to the next. */
  #newId({ name, place }: Site): string {
    const file = place.slice(name.length + 1).replace(/\?[^:]*|.*[\\/]/g, '');
    const base = (file ? `${name}:${file}` : name).replace(/[^\w.:]+/g, '_');
    let id = base;
    for (let count = 2; this.#ids.has(id); count++) {
      id = `${base}_${count}`;
    }
    this.#ids.add(id);
    return id;
  }
}
