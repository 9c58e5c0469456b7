import type { ObservableInput, ObservedValueOf, OperatorFunction } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, checkOptions, FUNCTION, oneOf } from '../util/arguments';
import { LatestStage } from './latestStage';
import type { Project } from './project';

const OPTIONS = { onNewer: /* @__PURE__ */ oneOf('cancel', 'finish') };

/**
 * Runs a task for the newest value only, and waits for a cancelled promise before it starts the next.
 *
 * As in `switchMap`, a new value cancels the running task. Once that task's promise
 * has settled, the newest value runs. So a promise that ignores its signal and never settles stops the stream for ever.
 * Only promises are waited for. An Observable or an async generator counts as over as soon as it is cancelled. So a
 * generator that ignores its signal can still be running beside the next task.
 *
 * With `onNewer: 'finish'`, the running task is left to finish and emit. The newest value runs after it.
 *
 * While a result waits for the consumer, no task starts, and only the newest value is kept. A group or a window is the
 * exception, and starts at once.
 *
 * **Emits** the results of each task, until that task is cancelled.
 *
 * **Holds** nothing, as a rule. If the values are groups or windows, it holds its source while a result waits.
 *
 * **Completes** after the source has, once the last task has ended and emitted.
 *
 * **Errors.** An error from the source cancels the running task, and one from the task unsubscribes from the source.
 * Either follows the results that wait.
 *
 * **Cancellation.** A cancelled task's signal aborts, and its result or error is ignored.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { mapLatest } from 'rxjs-sluice';
 *
 * const save = async (draft: string) => {
 *   console.log('saving', draft);
 *   return `saved ${draft}`;
 * };
 * of('v1', 'v2', 'v3').pipe(mapLatest(save)).subscribe(console.log);
 * // Output:
 * // saving v1
 * // saving v3
 * // saved v3
 * ```
 */
export function mapLatest<T, O extends ObservableInput<unknown>>(
  project: Project<T, O>,
  options: {
    /** What a new value does to the running task. The default, `'cancel'`, cancels it. `'finish'` lets it finish. */
    readonly onNewer?: 'cancel' | 'finish' | undefined;
  } = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  check('mapLatest', 'project', project, FUNCTION);
  checkOptions('mapLatest', options, OPTIONS);
  const origin = originOf('mapLatest');
  const cancelsOnNewer = options.onNewer !== 'finish';
  return operator((source, subscriber) =>
    new LatestStage<T, unknown>(origin, subscriber, project, cancelsOnNewer).connect(source),
  );
}
