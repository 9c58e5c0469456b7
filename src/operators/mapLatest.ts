import type { ObservableInput, ObservedValueOf, OperatorFunction } from 'rxjs';
import { originOf } from '../backpressure/monitor';
import { check, checkOptions, FUNCTION, oneOf } from '../internal/arguments';
import { operator } from '../internal/groups';
import { LatestStage } from '../maps/latestStage';
import type { Project } from '../maps/project';

const OPTIONS = { onNewer: /* @__PURE__ */ oneOf('cancel', 'finish') };

/**
 * Runs a task for the newest value only, and never two at once: a `switchMap` that waits for cancelled promises.
 *
 * A new value cancels the running task, waits until its promise has settled, and then the newest value runs. Any other
 * kind of task is over once it is unsubscribed. The source is never held: while a result waits for downstream, no task
 * starts, and only the newest value is kept. A group or a window is the exception: it starts at once, and the source is
 * held instead.
 *
 * With `onNewer: 'finish'` the running task is left to complete and emit, and then the newest value runs.
 *
 * **Errors.** An error from the source or the running task cancels the other, and follows the results that wait.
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
  options: { readonly onNewer?: 'cancel' | 'finish' | undefined } = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  check('mapLatest', 'project', project, FUNCTION);
  checkOptions('mapLatest', options, OPTIONS);
  const origin = originOf('mapLatest');
  const cancelsOnNewer = options.onNewer !== 'finish';
  return operator((source, subscriber) =>
    new LatestStage<T, unknown>(origin, subscriber, project, cancelsOnNewer).connect(source),
  );
}
