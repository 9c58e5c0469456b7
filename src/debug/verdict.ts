// The rule that names what limits a pipeline. spec/debug/verdicts.spec.ts checks it against an experiment.
import { isChannel, type Load, type Loads, runsTasks } from './loads';
import { feedersOf, type Pipeline } from './pipelines';
import type { Row } from './rows';

/** Of rows that are this close, the last in the pipe is the limit. The earlier ones only look as busy. */
const TIE = 0.02;
const NEAR_CAPACITY = 0.8;
/** Below this, no stage makes the others wait, and the time is simply what the tasks take. */
const IN_THE_WAY = 0.25;
const AT_CAPACITY = 0.95;
/** With callbacks that compute for this much of the time, every timer is late, and so every stage looks busy. */
const MOSTLY_BLOCKED = 0.75;

export type Finding =
  /** `fullLimit` is a semaphore that the row's tasks use up, though they never wait for it. */
  | { readonly kind: 'busy'; readonly load: Load; readonly fullLimit?: Load | undefined }
  | { readonly kind: 'blocking' | 'source' | 'shared' | 'slowTasks' | 'tooShort'; readonly load: Load }
  /** A stock operator with a queue of its own comes before `after`. */
  | { readonly kind: 'unmeasured'; readonly load: Load; readonly after: Load };

function highest(loads: readonly Load[], figureOf: (load: Load) => number): Load {
  return loads.reduce((best, load) => (figureOf(load) > figureOf(best) ? load : best));
}

/** The nearest rows before `row` that can be held. The others only pass values on. */
function heldFeedersOf(row: Row, stages: readonly Row[]): Row[] {
  const feeders = new Set(feedersOf(row, stages));
  for (const feeder of feeders) {
    if (!feeder.canBeHeld) {
      feedersOf(feeder, stages).forEach((earlier) => feeders.add(earlier));
    }
  }
  return [...feeders].filter(({ canBeHeld }) => canBeHeld);
}

/** Whether values reach this row without their source, and far fewer or far later than they left the row before it. */
function lagsBehind({ row, growth }: Load, { stages }: Pipeline, { all }: Loads): boolean {
  const before = all.filter((load) => heldFeedersOf(row, stages).includes(load.row)).map((load) => load.growth);
  const sent = before.reduce((sum, { emitted }) => sum + emitted, 0);
  const endedEarly = before.every(({ openMs }) => openMs < 0.9 * growth.openMs);
  const isCutOff =
    row.canBeHeld && !isChannel(row) && before.length > 0 && growth.receivedUnheld >= growth.received * 0.9;
  return isCutOff && (endedEarly || growth.received < 0.9 * sent - 16);
}

export function findingFor(pipeline: Pipeline, loads: Loads): Finding {
  const { all, ms } = loads;
  const busiest = highest(all, ({ score }) => score);
  const top =
    all.filter(({ score }) => score >= busiest.score - TIE && score > 0).at(-1) ?? highest(all, ({ busy }) => busy);
  if (ms === 0) {
    return { kind: 'tooShort', load: top };
  }

  const blocker = highest(all, ({ blocking }) => blocking);
  const blocked = all.reduce((sum, { blocking }) => sum + blocking, 0);
  if (blocked >= MOSTLY_BLOCKED) {
    return { kind: 'blocking', load: blocker };
  }

  const lagging = all.filter((load) => lagsBehind(load, pipeline, loads)).at(-1);
  if (lagging && !(all.indexOf(top) >= all.indexOf(lagging) && top.score >= NEAR_CAPACITY)) {
    return { kind: 'unmeasured', load: top, after: lagging };
  }

  const head = highest(all, ({ starved }) => starved ?? -1);
  const isSaturated = top.score >= AT_CAPACITY && (top.full >= 0.5 || isChannel(top.row));
  if ((head.starved ?? 0) > Math.max(top.score, IN_THE_WAY) && !isSaturated) {
    return { kind: 'source', load: head };
  }
  if (top.blocking >= top.busy / 2 && top.blocking > 0) {
    return { kind: 'blocking', load: top };
  }
  if (top.score >= NEAR_CAPACITY) {
    const isFullLimit = ({ row, busy }: Load): boolean =>
      row.name === 'Semaphore' && row.callers.has(top.row) && busy >= AT_CAPACITY;
    return { kind: 'busy', load: top, fullLimit: all.find(isFullLimit) };
  }
  const slowest = highest(all, ({ row, growth }) => (runsTasks(row) ? growth.taskMs : 0));
  return top.score < IN_THE_WAY && runsTasks(slowest.row)
    ? { kind: 'slowTasks', load: slowest }
    : { kind: 'shared', load: top };
}
