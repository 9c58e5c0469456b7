// Sorts the rows into pipelines, by what their gauges have seen of each other.
import type { Row } from './rows';

export interface Pipeline {
  /** The rows that values pass through, each after those that feed it. */
  readonly stages: readonly Row[];
  /** The same, each followed by the rows that run in its tasks and the limits that those call. */
  readonly rows: readonly Row[];
}

/** A limit, or a stage that has only ever run inside tasks, is part of the pipelines of its callers. */
function isCalled(row: Row): boolean {
  return row.callers.size > 0 && !row.isOutermost;
}

export function feedersOf(row: Row, rows: readonly Row[]): Row[] {
  return rows.filter(({ next }) => next.has(row));
}

/** Adds `row` to `sorted`, after the rows that feed it. `seen` keeps a pipe that feeds itself from being followed for ever. */
function addInOrder(row: Row, among: readonly Row[], seen: Set<Row>, sorted: Row[]): void {
  if (!seen.has(row)) {
    seen.add(row);
    feedersOf(row, among).forEach((feeder) => addInOrder(feeder, among, seen, sorted));
    sorted.push(row);
  }
}

function inPipeOrder(rows: readonly Row[]): Row[] {
  const [seen, sorted] = [new Set<Row>(), [] as Row[]];
  rows.forEach((row) => addInOrder(row, rows, seen, sorted));
  return sorted;
}

function withCalledRows(stages: readonly Row[], called: readonly Row[]): Row[] {
  const rows = new Set<Row>();
  const add = (row: Row): void => {
    if (!rows.has(row)) {
      rows.add(row);
      called.filter(({ callers }) => callers.has(row)).forEach(add);
    }
  };
  stages.forEach(add);
  return [...rows];
}

export function pipelinesOf(rows: readonly Row[]): Pipeline[] {
  const called = inPipeOrder(rows.filter(isCalled));
  const left = new Set(rows.filter((row) => !isCalled(row)));
  const pipelines: Pipeline[] = [];
  for (const first of left) {
    const joined = new Set([first]);
    for (const row of joined) {
      left.delete(row);
      [...row.next, ...feedersOf(row, rows)].filter((each) => left.has(each)).forEach((each) => joined.add(each));
    }
    const stages = inPipeOrder(rows.filter((row) => joined.has(row)));
    pipelines.push({ stages, rows: withCalledRows(stages, called) });
  }
  return pipelines;
}
