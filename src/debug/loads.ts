// How near each row of a pipeline was to its capacity, as shares of the time for which that pipeline ran.
import { feedersOf, type Pipeline } from './pipelines';
import type { Growth, Period } from './reading';
import type { Row } from './rows';

/** A stage that was full for less of the time than this hardly made anything wait, however busy it was. */
const SELDOM_FULL = 0.25;
const MOSTLY_FULL = 0.8;

export interface Load {
  readonly row: Row;
  readonly growth: Growth;
  readonly busy: number;
  readonly full: number;
  readonly blocking: number;
  /** How likely it is to limit the pipeline: `busy`, or less if it seldom made anything wait. */
  readonly score: number;
  /** For a row at the head of the pipeline: for how long it waited for input. */
  readonly starved: number | undefined;
}

export interface Loads {
  readonly ms: number;
  readonly all: readonly Load[];
}

export const isJoin = ({ name }: Row): boolean => name === 'zipped' || name === 'mergeSorted';
export const runsTasks = ({ name }: Row): boolean => /^(concurrentMap|mapLatest|safeCollect)/.test(name);
export const isChannel = ({ name }: Row): boolean => /^(Channel|callbackFlow|channelFlow)$/.test(name);

export function loadsOf({ stages, rows }: Pipeline, { growth }: Period): Loads {
  const ofRow = (row: Row): Growth => growth.get(row)!;
  const subscribed = stages.filter(({ isLasting }) => !isLasting);
  const ms = Math.max(...(subscribed.length > 0 ? subscribed : stages).map((row) => ofRow(row).openMs));
  const loads = new Map<Row, Load>();

  function shareOf(row: Row, time: number): number {
    const { subscribedMs, openMs } = ofRow(row);
    if (row.isLasting) {
      return Math.min(time / ms || 0, 1);
    }
    const own = time / subscribedMs || 0;
    if (stages.includes(row)) {
      return own * (openMs / ms || 0);
    }
    return Math.max(0, ...[...row.callers].map((caller) => shareInTask(row, caller, own, time)));
  }

  function shareInTask(row: Row, caller: Row, own: number, time: number): number {
    if (caller.hasWindows) {
      // One slow group holds the source of all, so it counts in full while that is held.
      const held = Math.max(...stages.map((stage) => ofRow(stage).heldMs / ms || 0));
      return Math.max(own, Math.min(time / ms || 0, held, 1));
    }
    // It can be no more of a limit than the task is, and only for its own part of the task's time.
    const part = Math.min(ofRow(row).liveMs / ofRow(caller).taskMs || 0, 1);
    return own * part * (loads.get(caller)?.busy ?? 0);
  }

  function starvationOf(row: Row, busy: number, full: number): number | undefined {
    if (isJoin(row)) {
      return busy;
    }
    if (!stages.includes(row) || feedersOf(row, stages).length > 0) {
      return undefined;
    }
    const { subscribedMs, heldMs } = ofRow(row);
    if (row.name === 'flow') {
      return shareOf(row, subscribedMs - heldMs);
    }
    // A channel's senders wait while it is full. A Subject never waits, but may outrun the first stage that has a queue.
    const first = stages.slice(stages.indexOf(row)).find(({ canBeHeld }) => canBeHeld) ?? row;
    const isOutrun = shareOf(first, ofRow(first).fullMs) >= MOSTLY_FULL;
    const { drainedMs, liveMs } = ofRow(first);
    return isChannel(row) ? 1 - full : isOutrun ? 0 : 1 - (drainedMs / liveMs || 0);
  }

  for (const row of rows) {
    const { busyMs, fullMs, blockingMs } = ofRow(row);
    // Every call of `holdSource` counts in one row. This pipeline's part of that is the time for which it was held.
    const most = row.name === 'holdSource' ? Math.max(...heldSharesOf(row)) : 1;
    const [busy, full] = [busyMs, fullMs].map((time) => Math.min(shareOf(row, time), most));
    const score = isJoin(row) ? 0 : busy * (isChannel(row) ? 1 : Math.min(full / SELDOM_FULL, 1));
    const starved = starvationOf(row, busy, full);
    loads.set(row, { row, growth: ofRow(row), busy, full, blocking: blockingMs / ms || 0, score, starved });
  }

  function heldSharesOf({ callers }: Row): number[] {
    return rows.filter((each) => callers.has(each)).map((each) => shareOf(each, ofRow(each).heldMs));
  }

  return { ms, all: [...loads.values()] };
}
