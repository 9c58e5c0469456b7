import type { StageFigures } from './figures';
import { type Loads, loadsOf } from './loads';
import { type Pipeline, pipelinesOf } from './pipelines';
import type { Period } from './reading';
import { type Finding, findingFor } from './verdict';
import { messageFor } from './verdictMessages';

/**
 * What limits one pipeline, and what to do about it.
 *
 * @example
 * ```ts
 * import type { Bottleneck } from 'rxjs-sluice';
 *
 * const warn = ({ cause, message }: Bottleneck) => cause !== 'source' && console.warn(message);
 * ```
 */
export interface Bottleneck {
  /** The row that it is about, with its figures so far. */
  readonly row: Required<StageFigures>;
  /**
   * With `'busy'`, this row is the limit. With `'blocking'`, its callback keeps the event loop busy. With `'source'`, the
   * pipeline waits for input, and this is its first row. With `'shared'`, no one stage can be named, and this is the busiest.
   */
  readonly cause: 'busy' | 'blocking' | 'source' | 'shared';
  /** The place, the share of the time and the remedy, for a person to read. Its words may change. */
  readonly message: string;
}

/** A limit is no pipeline. But a task may call one after an `await`, where we cannot see whose task that is. */
function isLoneLimit({ stages: [first, ...others] }: Pipeline): boolean {
  return others.length === 0 && first.isLasting && first.name !== 'Channel';
}

function hasRun(pipeline: Pipeline, { all, ms }: Loads): boolean {
  if (isLoneLimit(pipeline)) {
    return all[0].full >= 0.25;
  }
  const isAnySubscribed = all.some(({ row, growth }) => !row.isLasting && growth.openMs > 0);
  return (ms > 0 && isAnySubscribed) || all.some(({ growth }) => growth.emitted + growth.busyMs > 0);
}

function causeOf({ kind }: Finding): Bottleneck['cause'] {
  return kind === 'busy' || kind === 'blocking' || kind === 'source' ? kind : 'shared';
}

/** A pipeline that waits for its source comes after all that have a limit of their own. */
function urgencyOf({ kind, load }: Finding, { all }: Loads): number {
  if (kind === 'source') {
    return Math.max(...all.map(({ busy }) => busy)) - 2;
  }
  // A map that waits at a lone limit looks just as busy as that limit.
  return Math.max(load.score, load.blocking) + (all.length === 1 && load.row.isLasting ? 0.05 : 0);
}

export function bottlenecksIn(period: Period): Bottleneck[] {
  const measured = pipelinesOf([...period.growth.keys()])
    .map((pipeline) => ({ pipeline, loads: loadsOf(pipeline, period) }))
    .filter(({ pipeline, loads }) => hasRun(pipeline, loads));
  const loneLimit = measured.find(({ pipeline }) => isLoneLimit(pipeline))?.loads.all[0];
  return measured
    .map(({ pipeline, loads }) => {
      const finding: Finding = isLoneLimit(pipeline)
        ? { kind: 'busy', load: loads.all[0] }
        : findingFor(pipeline, loads);
      return { finding, urgency: urgencyOf(finding, loads) };
    })
    .sort((a, b) => b.urgency - a.urgency)
    .map(({ finding }) => ({
      row: finding.load.growth.figures,
      cause: causeOf(finding),
      message: messageFor(finding, period.loopShare, loneLimit),
    }));
}
