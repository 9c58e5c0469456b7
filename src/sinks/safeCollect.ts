import type { Observable } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { tearDown } from '../backpressure/teardown';
import type { AbortOptions } from '../internal/abort';
import { check, FUNCTION } from '../internal/arguments';
import { type Ending, notifyEnd } from '../internal/ending';
import { buffered } from '../operators/buffered';
import { Task, type TaskContext, type TaskRunner } from '../task/task';
import { abortable } from './abortable';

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
  // With the buffer, any source can be held after each value, and its ending waits for the last action.
  const values = abortable('safeCollect', source, options, buffered({ capacity: 0 }));
  check('safeCollect', 'action', action, FUNCTION);

  return new Promise((complete, error) => {
    const inlet = new Inlet();
    let running: Task | undefined;
    let index = 0;
    let ending: Ending | undefined;

    const finish = (last: Ending): void => {
      ending ??= last;
      tearDown(() => {
        inlet.close();
        running?.cancel(last.error);
      });
      if (!running) {
        notifyEnd({ complete, error }, ending);
      }
    };

    const runner: TaskRunner<T, unknown> = {
      work: (...args) => action(...args),
      end: (taskEnding) => {
        running = undefined;
        if (ending || taskEnding.failed) {
          finish(taskEnding);
        } else {
          inlet.release();
        }
      },
    };

    const start = (value: T): void => {
      inlet.hold();
      running = new Task();
      running.run(runner, value, index++);
    };
    detached(() => inlet.connect(values, start, finish));
  });
}
