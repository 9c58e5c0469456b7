import { noop, type Observable } from 'rxjs';
import { detached } from '../backpressure/currentSource';
import { Inlet } from '../backpressure/inlet';
import { tearDown } from '../backpressure/teardown';
import { type AbortOptions, onAbort } from '../internal/abort';
import { check, FUNCTION, OBSERVABLE, signalOf } from '../internal/arguments';
import { type Ending, failure, notifyEnd } from '../internal/ending';
import { Queue } from '../internal/queue';
import { Task, type TaskContext } from '../task/task';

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

  return new Promise((resolve, reject) => {
    const inlet = new Inlet();
    const waiting = new Queue<T>();
    let running: Task | undefined;
    let index = 0;
    let ending: Ending | undefined;
    let starting = false;
    let stopListening: () => void = noop;

    function stop(failed: Ending): void {
      ending = failed;
      waiting.clear();
      tearDown(() => {
        inlet.close();
        running?.cancel(failed.error);
      });
    }

    /** The signal is read, not only listened to: an earlier abort listener may be the one that calls us. */
    function advance(): void {
      if (signal?.aborted) {
        stop(failure(signal.reason));
      }
      if (starting) {
        return;
      }
      starting = true;
      while (!running && waiting.size) {
        start(waiting.shift());
      }
      starting = false;
      if (!running && ending) {
        stopListening();
        notifyEnd({ complete: resolve, error: reject }, ending);
      } else if (!running) {
        inlet.release();
      }
    }

    function start(value: T): void {
      const task = (running = new Task());
      task.run(
        () => action(value, index++, task),
        noop,
        (taskEnding) => {
          running = undefined;
          if (taskEnding.failed) {
            stop(taskEnding);
          }
          advance();
        },
      );
    }

    if (signal) {
      stopListening = onAbort(signal, advance);
    }
    detached(() => {
      inlet.listen(
        source,
        (value) => {
          waiting.push(value);
          advance();
          if (running) {
            inlet.hold();
          }
        },
        (sourceEnding) => {
          ending = sourceEnding;
          inlet.close();
          advance();
        },
      );
    });
  });
}
