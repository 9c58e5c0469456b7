// What the rows say at one moment, and how much they have grown since an earlier one.
import { check, isObject, type Rule } from '../util/arguments';
import type { Figures, StageFigures } from './figures';
import type { Row } from './rows';
import type { Table } from './table';

const COUNTERS = ['emitted', 'dropped', 'heldMs', 'busyMs', 'fullMs', 'blockingMs', 'openMs', 'subscribedMs'] as const;

/** What only the wording of a verdict needs, and a row of the table leaves out. */
interface Details {
  readonly keys: number;
  readonly order: number;
  readonly received: number;
  readonly receivedUnheld: number;
}

/** The table's time, and for how long Node's event loop has been at work and at rest. */
interface Times {
  readonly table: number;
  readonly loopActive: number;
  readonly loopIdle: number;
}

export interface Reading {
  readonly rows: ReadonlyMap<Row, Figures & Details>;
  readonly times: Times;
}

/** A row's figures now, and by how much its counters have grown. */
export type Growth = Record<(typeof COUNTERS)[number] | keyof Details, number> & { readonly figures: Figures };

export interface Period {
  readonly growth: ReadonlyMap<Row, Growth>;
  /** The share of the period for which the event loop was at work. It is 0 where that is unknown, or time is virtual. */
  readonly loopShare: number;
}

export function readTimes({ clock }: Table): Times {
  const { performance } = globalThis as { performance?: { eventLoopUtilization?(): { active: number; idle: number } } };
  const { active = 0, idle = 0 } = performance?.eventLoopUtilization?.() ?? {};
  return { table: clock.now(), loopActive: active, loopIdle: idle };
}

export function readTable(table: Table): Reading {
  const entryOf = (row: Row): [Row, Figures & Details] => [
    row,
    { ...row.read(), ...row.readObstacles(), received: row.received, receivedUnheld: row.receivedUnheld },
  ];
  return { rows: new Map(table.list().map(entryOf)), times: readTimes(table) };
}

/** The details and the time of each row that `read` has given out. A copy of such a row goes without. */
const readings = /* @__PURE__ */ new WeakMap<StageFigures, { details: Details; times: Times }>();

function withoutDetails({ keys, order, received, receivedUnheld, ...figures }: Figures & Details): [Figures, Details] {
  return [figures, { keys, order, received, receivedUnheld }];
}

export function figuresIn({ rows, times }: Reading): Figures[] {
  return Array.from(rows.values(), (row) => {
    const [figures, details] = withoutDetails(row);
    readings.set(figures, { details, times });
    return figures;
  });
}

const ROWS: Rule = { allowed: 'the array that an earlier read() has returned', test: Array.isArray };

/** The earlier rows by their ids. It throws unless each is a row of this table that has not fallen since. */
function checkSince(since: readonly StageFigures[], { rows }: Reading): Map<string | undefined, StageFigures> {
  check('bottlenecks', 'since', since, ROWS);
  const now = new Map<string | undefined, Figures>(Array.from(rows.values(), (row) => [row.id, row]));
  const earlierRow: Rule = {
    allowed: 'a row from an earlier read() of the same measureStages',
    test: (row: StageFigures) =>
      isObject(row) && COUNTERS.every((name) => row[name]! <= (now.get(row.id)?.[name] ?? NaN)),
  };
  Array.from(since).forEach((row, position) => check('bottlenecks', `since[${position}]`, row, earlierRow));
  return new Map(since.map((row) => [row.id, row]));
}

function loopShareBetween(from: Times | undefined, to: Times): number {
  if (!from) {
    return 0;
  }
  const active = to.loopActive - from.loopActive;
  const real = active + to.loopIdle - from.loopIdle;
  const isRealTime = real > 0 && Math.abs(to.table - from.table - real) < real / 10;
  return isRealTime ? active / real : 0;
}

/** `start` is when the measuring began. */
export function periodUntil(now: Reading, start: Times, since: readonly StageFigures[] = []): Period {
  const earlier = checkSince(since, now);
  const growth = new Map<Row, Growth>();
  for (const [row, current] of now.rows) {
    const [figures, details] = withoutDetails(current);
    const given = earlier.get(row.id);
    const before: Partial<Figures & Details> = { ...given, ...(given && readings.get(given)?.details) };
    const names = [...COUNTERS, ...(Object.keys(details) as (keyof Details)[])];
    const grown = Object.fromEntries(names.map((name) => [name, current[name] - (before[name] ?? 0)]));
    growth.set(row, { ...grown, figures } as Growth);
  }
  return { growth, loopShare: loopShareBetween(since.length > 0 ? readings.get(since[0])?.times : start, now.times) };
}
