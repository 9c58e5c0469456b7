import { asyncScheduler, type SchedulerLike } from 'rxjs';
import { checkOptions, SCHEDULER } from '../util/arguments';
import { gaugesFor } from './gauges';
import { setGauges } from './monitoring';
import { type StageFigures, Table } from './rows';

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
 * @example
 * ```ts
 * import type { MeasuredStages } from 'rxjs-sluice';
 *
 * const showEveryMinute = (stages: MeasuredStages) => setInterval(() => console.table(stages.read()), 60_000);
 * ```
 */
export interface MeasuredStages {
  /** The figures at this moment. The rows are in the order in which your code first made them. */
  readonly read: () => StageFigures[];
  /** Ends the measuring. From then on, `read` gives the figures of that moment. */
  readonly stop: () => void;
}

let tables: readonly Table[] = [];

function setTables(next: readonly Table[]): void {
  tables = next;
  setGauges(next.length > 0 ? gaugesFor(next) : undefined);
}

/**
 * Shows which stage of a pipeline is the bottleneck.
 *
 * Call it once, before you build your pipelines. `read()` then gives a row for each line of your code that has made a
 * source, an operator, a sink, a channel or a limit of this library.
 *
 * The row with the most `busyMs` is usually the bottleneck. The stages before it wait for it, so they gather `heldMs`.
 * [Troubleshooting](../troubleshooting.md#find-the-bottleneck) shows how to read a table, and where this rule misleads.
 *
 * Stages of one name on one line share a row. A channel that is abandoned with values in it stays busy until you call
 * its `cancel()`.
 *
 * It changes no result and no order, and sets no timer. It is [cheap enough](../performance.md#measuring-stages) to
 * leave on. Each call that makes a stage costs a stack trace, so make an operator outside a task if you can.
 *
 * A pipeline that was built earlier is measured from its next subscription, under the line that subscribes. A channel
 * or a limit that was made earlier has no location. Nor has `holdSource`, whose calls share one row.
 *
 * It sees only the stages of this copy of the library. `import` and `require` give different copies.
 *
 * **Errors.** Only a bad option throws.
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
 * const [bottleneck] = stages.read().sort((a, b) => b.busyMs - a.busyMs);
 * console.log(bottleneck?.name);
 * // Output:
 * // safeCollect
 * ```
 *
 * @see {@link watchStalls}
 */
export function measureStages(options: MeasureStagesOptions = {}): MeasuredStages {
  checkOptions('measureStages', options, { scheduler: SCHEDULER });
  const table = new Table(options.scheduler ?? asyncScheduler);
  let last: StageFigures[] | undefined;
  setTables([...tables, table]);
  return {
    read: () => last?.map((row) => ({ ...row })) ?? table.read(),
    stop: () => {
      last ??= table.read();
      setTables(tables.filter((each) => each !== table));
    },
  };
}
