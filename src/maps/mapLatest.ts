import type { ObservableInput, ObservedValueOf, OperatorFunction } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, checkOptions, FUNCTION, oneOf } from '../util/arguments';
import type { Uninferred } from '../util/uninferred';
import { KeyedLatest } from './keyedLatest';
import type { Project } from './project';
import { SingleLatest } from './singleLatest';

const OPTIONS = { onNewer: /* @__PURE__ */ oneOf('cancel', 'finish'), key: FUNCTION };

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
 * With `key`, each key has its own newest value and its own task, as with `groupBy` and `switchMap`. Keys run side by side.
 * To limit them, use `withPermit` inside the task. To cancel a key's work, send it a value whose task is `EMPTY`.
 *
 * While a result waits for the consumer, no task starts, and only the newest value is kept. A group or a window is the
 * exception, and starts at once.
 *
 * **Emits** the results of each task, until that task is cancelled.
 *
 * **Holds** nothing, as a rule. If the values are groups or windows, it holds its source while a result waits.
 * With `key`, it also does so while 10,000 keys have work.
 *
 * **Completes** after the source has, once the last task has ended and emitted.
 *
 * **Errors.** An error from the source or from `key` cancels the running task, and one from the task unsubscribes from the source.
 * Either follows the results that wait, and ends the work of every key.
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
    /**
     * Makes a value replace only those with the same key. Keys are compared as a `Map` compares them, and a key without
     * work takes no memory. If this function throws, that counts as a source error.
     */
    readonly key?: ((value: Uninferred<T>) => unknown) | undefined;
  } = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  check('mapLatest', 'project', project, FUNCTION);
  checkOptions('mapLatest', options, OPTIONS);
  const { key } = options;
  const settings = { origin: originOf('mapLatest'), project, cancelsOnNewer: options.onNewer !== 'finish', key };
  const Latest = key ? KeyedLatest : SingleLatest;
  return operator((source, subscriber) => new Latest<T, unknown>(subscriber, settings).connect(source));
}
