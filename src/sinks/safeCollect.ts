import type { Observable } from 'rxjs';
import { Intake } from '../backpressure/intake';
import { originOf, Stage, type Status } from '../backpressure/stage';
import { tearDown } from '../backpressure/teardown';
import { type AbortOptions, onAbort } from '../internal/abort';
import { check, FUNCTION, OBSERVABLE, signalOf } from '../internal/arguments';
import { type Ending, failure, notifyEnd } from '../internal/ending';
import { Task, type TaskContext, type TaskRunner } from '../task/task';

/**
 * Runs `action` for each value, one at a time, and resolves when the source has completed and the last action is over.
 * If `action` returns a promise or an Observable, it is waited for, and the source is held meanwhile.
 *
 * **Errors.** A source error rejects after the values before it have been handled. An action's error unsubscribes
 * and rejects.
 *
 * **Cancellation.** After an abort, `action` is never called again. The source is unsubscribed, `task.signal` aborts,
 * and the promise rejects with `signal.reason` once the running action has settled. If the signal is already aborted,
 * the source is never subscribed.
 *
 * @example
 * ```ts
 * import { timer } from 'rxjs';
 * import { flow, safeCollect } from 'rxjs-sluice';
 *
 * await safeCollect(flow(['a', 'b']), (letter, index) => {
 *   console.log(index, letter);
 *   return timer(10);
 * });
 * // Output:
 * // 0 a
 * // 1 b
 * ```
 */
export function safeCollect<T>(
  source: Observable<T>,
  action: (value: T, index: number, task: TaskContext) => unknown,
  options?: AbortOptions,
): Promise<void> {
  check('safeCollect', 'source', source, OBSERVABLE);
  check('safeCollect', 'action', action, FUNCTION);
  const signal = signalOf('safeCollect', options);
  const origin = originOf('safeCollect');

  return new Promise((complete, error) => {
    let running: Task | undefined;
    let index = 0;
    let ending: Ending | undefined;
    let stopListening: (() => void) | undefined;

    const finish = (last: Ending): void => {
      ending ??= last;
      stopListening?.();
      intake.queue.takeAll();
      tearDown(() => {
        intake.unsubscribe();
        running?.cancel(last.error);
      });
      if (!running) {
        notifyEnd({ complete, error }, ending);
      }
    };
    const status = (): Status => ({
      kind: 'tasks',
      queued: intake.queue.size,
      running: running ? 1 : 0,
      concurrency: 1,
      results: 0,
    });

    const stage = new Stage(origin, status);
    const runner: TaskRunner<T, unknown> = {
      stage,
      work: (...args) => action(...args),
      end: (taskEnding) => {
        running = undefined;
        if (ending || taskEnding.failed) {
          finish(taskEnding);
        } else {
          intake.resume();
        }
      },
    };
    const intake = new Intake<T>(stage, [], {
      // An earlier abort listener may feed the source before ours is called.
      isReady: () => !running && !ending && !signal?.aborted,
      next: (value) => {
        running = new Task();
        running.run(runner, value, index++);
      },
      end: finish,
    });

    if (signal) {
      stopListening = onAbort(signal, () => finish(failure(signal.reason)));
    }
    intake.open(source);
  });
}
