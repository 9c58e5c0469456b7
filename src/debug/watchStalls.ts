import { asyncScheduler, type SchedulerLike } from 'rxjs';
import { asHook } from '../kernel/currentSource';
import { checkOptions, COUNT_FROM_ONE, FUNCTION, POSITIVE_DURATION, SCHEDULER } from '../util/arguments';
import { withProcess } from '../util/process';
import { addWatcher } from './monitoring';
import type { StallReport } from './report';
import { Watcher } from './watcher';

/**
 * The options of `watchStalls`.
 *
 * @example
 * ```ts
 * import type { WatchStallsOptions } from 'rxjs-sluice';
 *
 * const forSlowUploads: WatchStallsOptions = { after: 60_000, onReport: ({ message }) => console.error(message) };
 * ```
 */
export interface WatchStallsOptions {
  /**
   * How many milliseconds without progress make a stall. The default is 5,000. Set it above the time of your slowest
   * task, or that task is reported as a hang.
   */
  readonly after?: number | undefined;
  /** How many values a queue may have before it is reported. The default is 10,000. */
  readonly backlog?: number | undefined;
  /** Gets each report. The default passes its message to `console.warn`. */
  readonly onReport?: ((report: StallReport) => void) | undefined;
  /** The source of time. The default is `asyncScheduler`. */
  readonly scheduler?: SchedulerLike | undefined;
}

/**
 * Tells you when a pipeline hangs or a queue keeps growing, and what to do about it.
 *
 * Call it once, at the start of your program. A report names the stages with your file and line. It says what each is
 * doing, and gives the likely remedy.
 *
 * Say a flow is held by a map, and none of the map's tasks has ended for five seconds. That is a stall. A pipeline that
 * is idle, or slow but moving, is not stalled. Nor is one that is paused, or that waits for a rate limit. Each stall is
 * reported once.
 *
 * When Node is about to exit, stalls are reported without waiting. So is a promise that still waits for an open
 * channel, or for a source that has not ended.
 *
 * It sees only this library's stages, channels and limits. So it cannot see a queue that grows inside a stock operator,
 * such as `concatMap`. Nor can it see a task that goes on emitting and never ends, or one that hangs while the other
 * tasks of its map keep moving. A task that hangs with nothing queued behind it is reported only at exit, if a sink
 * waits.
 *
 * A report can come late while a call waits at a rate limiter. If that call was made after an `await`, any task may
 * have made it. So a task that hangs may be reported only when that wait is over.
 *
 * It watches what is subscribed after the call, through this copy of the library. It changes no timing and no result,
 * and keeps no process alive. It does cost time: it records a stack trace for each stage, hold and waiting call.
 *
 * **Errors.** If `onReport` throws, that is reported as unhandled.
 *
 * **Cancellation.** The returned function stops the watching.
 *
 * @example
 * ```ts
 * import { NEVER } from 'rxjs';
 * import { concurrentMap, flow, watchStalls } from 'rxjs-sluice';
 *
 * watchStalls({ onReport: ({ stages }) => stages.forEach(({ name, state }) => console.log(`${name}: ${state}`)) });
 * flow([1, 2, 3, 4]).pipe(concurrentMap(() => NEVER, 2)).subscribe();
 * // Output:
 * // flow: held
 * // concurrentMap: 2 of 2 tasks running, 1 value waiting
 * ```
 *
 * @see {@link measureStages}
 */
export function watchStalls(options: WatchStallsOptions = {}): () => void {
  checkOptions('watchStalls', options, {
    after: POSITIVE_DURATION,
    backlog: COUNT_FROM_ONE,
    onReport: FUNCTION,
    scheduler: SCHEDULER,
  });
  const { after = 5000, backlog = 10_000, onReport = warn, scheduler = asyncScheduler } = options;
  const watcher = new Watcher({ after, backlog, onReport: asHook(onReport), scheduler });
  const checkAtExit = (): void => watcher.checkAtExit();

  const remove = addWatcher(watcher);
  withProcess((process) => process.on?.('beforeExit', checkAtExit));
  return () => {
    withProcess((process) => process.off?.('beforeExit', checkAtExit));
    watcher.stop();
    remove();
  };
}

function warn({ message }: StallReport): void {
  console.warn(message);
}
