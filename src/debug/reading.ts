// What the rows say at one moment, and how much they have grown since an earlier one.
import { check, isObject, type Rule } from '../util/arguments';
import type { Figures, StageFigures } from './figures';
import type { Details, Row } from './rows';
import type { Table } from './table';

const COUNTERS = ['emitted', 'dropped', 'heldMs', 'busyMs', 'fullMs', 'blockingMs', 'openMs', 'subscribedMs'] as const;

/** The table's time, and for how long Node's event loop has been at work and at rest. */
interface Times {
  readonly table: number;
  readonly loopActive: number;
  readonly loopIdle: number;
}

export interface Reading {
  readonly table: Table;
  readonly rows: ReadonlyMap<Row, { readonly figures: Figures; readonly details: Details }>;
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
  const rows = new Map(table.list().map((row) => [row, { figures: row.read(), details: row.readDetails() }]));
  return { table, rows, times: readTimes(table) };
}

/** The reading that each row came from which `read` has given out. A copy of such a row has none. */
const readings = /* @__PURE__ */ new WeakMap<StageFigures, Reading>();

export function figuresIn(reading: Reading): Figures[] {
  return Array.from(reading.rows.values(), ({ figures }) => {
    const copy = { ...figures };
    readings.set(copy, reading);
    return copy;
  });
}

const ROWS: Rule = { allowed: 'the array that an earlier read() has returned', test: Array.isArray };

/** Throws unless these are all the rows that the table had at some time, in any order, and none has fallen since. */
function checkSince(since: readonly StageFigures[], { table, rows }: Reading): void {
  check('bottlenecks', 'since', since, ROWS);
  const oldest = [...rows.values()].slice(0, since.length);
  const now = new Map<string | undefined, Figures>(oldest.map(({ figures }) => [figures.id, figures]));
  const earlierRow: Rule = {
    allowed: 'a row from an earlier read() of the same measureStages, with none left out',
    test: (row: StageFigures) =>
      isObject(row) &&
      (readings.get(row)?.table ?? table) === table &&
      (readings.get(row)?.rows.size ?? since.length) === since.length &&
      COUNTERS.every((name) => row[name]! <= (now.get(row.id)?.[name] ?? NaN)),
  };
  Array.from(since).forEach((row, position) => check('bottlenecks', `since[${position}]`, row, earlierRow));
}

function growthOf<K extends string>(
  names: readonly K[],
  now: Record<K, number>,
  before: Partial<Record<K, number>> = {},
): Record<K, number> {
  return Object.fromEntries(names.map((name) => [name, now[name] - (before[name] ?? 0)])) as Record<K, number>;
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
  checkSince(since, now);
  const earlier = new Map(since.map((row) => [row.id, row]));
  const reading = since.length > 0 ? readings.get(since[0]) : undefined;
  const growth = new Map<Row, Growth>();
  for (const [row, { figures, details }] of now.rows) {
    growth.set(row, {
      ...growthOf(COUNTERS, figures, earlier.get(row.id)),
      ...growthOf(Object.keys(details) as (keyof Details)[], details, reading?.rows.get(row)?.details),
      figures: { ...figures },
    });
  }
  return { growth, loopShare: loopShareBetween(since.length > 0 ? reading?.times : start, now.times) };
}
