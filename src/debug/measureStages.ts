import { asyncScheduler, type SchedulerLike } from 'rxjs';
import { checkOptions, SCHEDULER } from '../util/arguments';
import { type Bottleneck, bottlenecksIn } from './bottlenecks';
import type { StageFigures } from './figures';
import { gaugesFor } from './gauges';
import { setGauges } from './monitoring';
import { figuresIn, periodUntil, type Reading, readTable, readTimes } from './reading';
import { Table } from './table';

/**
 * The options of `measureStages`.
 *
 * @example
 * ```ts
 * import { VirtualTimeScheduler } from 'rxjs';
 * import type { MeasureStagesOptions } from 'rxjs-sluice';
 *
 * const inVirtualTime: MeasureStagesOptions = { scheduler: new VirtualTimeScheduler() };
 * ```
 */
export interface MeasureStagesOptions {
  /** The source of time. The default is `asyncScheduler`. Setting the wall clock changes no figure. */
  readonly scheduler?: SchedulerLike | undefined;
}

/**
 * What `measureStages` returns. The functions work when destructured.
 *
 * It always has `bottlenecks`. That is optional here, so that a stand-in which you wrote without it still compiles.
 *
 * @example
 * ```ts
 * import type { MeasuredStages } from 'rxjs-sluice';
 *
 * const showEveryMinute = (stages: MeasuredStages) => setInterval(() => console.table(stages.read()), 60_000);
 * ```
 */
export interface MeasuredStages<Row = StageFigures> {
  /** The figures at this moment. The rows are in the order in which your code first made them. */
  readonly read: () => Row[];
  /**
   * One verdict for each pipeline that has run, the most loaded first. To see what is slow now, pass what an earlier
   * `read()` has returned. Only the time since then counts.
   */
  readonly bottlenecks?: (since?: readonly StageFigures[]) => Bottleneck[];
  /** Ends the measuring. From then on, `read` and `bottlenecks` go by that moment. */
  readonly stop: () => void;
}

let tables: readonly Table[] = [];

function setTables(next: readonly Table[]): void {
  tables = next;
  setGauges(next.length > 0 ? gaugesFor(next) : undefined);
}

/**
 * Names the bottleneck of each pipeline, and says what to do about it.
 *
 * Call it once, before you build your pipelines. `bottlenecks()` then gives a verdict on each.
 * [Troubleshooting](../troubleshooting.md#find-the-bottleneck) shows one.
 *
 * The verdict is checked against an experiment. In seeded pipelines in virtual time, each stage is made a fifth faster in
 * turn. A verdict is right if its stage gains at least half as much as the best. It was right in 825 of 852 pipelines in
 * which some stage gained 5% or more. Their stages were within 3× of each other, and half of them had uneven work. With
 * steady work and one stage 1.3× slower than the rest, it has always been right.
 *
 * `read()` gives the figures behind the verdict. It has a row for each place in your code that has made a source, an
 * operator, a sink, a channel or a limit. If one function makes several stages of a pipe, each has a row. If it makes stages
 * for two different pipelines, those share a row, and so a verdict. A channel that is abandoned with values in it stays busy
 * until you call its `cancel()`.
 *
 * It changes no result and no order, and sets no timer. It is [cheap enough](../performance.md#measuring-stages) to
 * leave on. Each call that makes a stage costs a stack trace, so make an operator outside a task if you can.
 *
 * A pipeline that was built earlier is measured from its next subscription, under the line that subscribes. A channel
 * or a limit that was made earlier has no location. Nor has `holdSource`, whose calls share one row.
 *
 * It sees only the stages of this copy of the library. `import` and `require` give different copies.
 *
 * **Errors.** A bad option throws, and so does a `since` that no earlier `read()` has returned.
 *
 * **Cancellation.** `stop()` ends the measuring. A second call does nothing.
 *
 * @example
 * ```ts
 * import { map, timer } from 'rxjs';
 * import { concurrentMap, flow, measureStages, safeCollect } from 'rxjs-sluice';
 *
 * const stages = measureStages();
 * const fetched = flow([1, 2, 3, 4, 5, 6]).pipe(concurrentMap((id) => timer(1).pipe(map(() => id)), 2));
 * await safeCollect(fetched, () => timer(100));
 *
 * const [verdict] = stages.bottlenecks();
 * console.log(verdict?.cause, verdict?.row.name);
 * // Output:
 * // busy safeCollect
 * ```
 *
 * @see {@link watchStalls}
 */
export function measureStages(options: MeasureStagesOptions = {}): Required<MeasuredStages<Required<StageFigures>>> {
  checkOptions('measureStages', options, { scheduler: SCHEDULER });
  const table = new Table(options.scheduler ?? asyncScheduler);
  const start = readTimes(table);
  let last: Reading | undefined;
  const current = (): Reading => last ?? readTable(table);
  setTables([...tables, table]);
  return {
    read: () => figuresIn(current()),
    bottlenecks: (since) => bottlenecksIn(periodUntil(current(), start, since)),
    stop: () => {
      last = current();
      setTables(tables.filter((each) => each !== table));
    },
  };
}
