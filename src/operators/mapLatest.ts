import { Observable, type ObservableInput, type ObservedValueOf, type OperatorFunction } from 'rxjs';
import { Holds } from '../backpressure/holds';
import { Inlet } from '../backpressure/inlet';
import { Outlet } from '../backpressure/outlet';
import { tearDown } from '../backpressure/teardown';
import { check, FUNCTION } from '../internal/arguments';
import { COMPLETED, type Ending } from '../internal/ending';
import { Task } from '../task/task';
import { type Project, toWork } from './project';

/**
 * Runs a task for the newest value only, and never two at once: a `switchMap` that waits for cancelled promises.
 *
 * A new value cancels the running task, waits until its promise has settled, and then the newest value runs. Any other
 * kind of task is over once it is unsubscribed. The source is never held: while a result waits for downstream, no task
 * starts, and only the newest value is kept.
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
): OperatorFunction<T, ObservedValueOf<O>> {
  check('mapLatest', 'project', project, FUNCTION);
  return (source) =>
    new Observable((subscriber) => {
      const outlet = new Outlet(subscriber, advance);
      const inlet = new Inlet();
      let innerHolds: Holds | undefined;
      let running: Task | undefined;
      let newest: { value: T; index: number } | undefined;
      let count = 0;
      let ending: Ending | undefined;
      let starting = false;

      function advance(): void {
        if (starting) {
          return;
        }
        starting = true;
        while (newest && !running && !outlet.queue.size) {
          const { value, index } = newest;
          newest = undefined;
          start(value, index);
        }
        starting = false;
        if (ending && !running && !newest) {
          const last = ending;
          ending = undefined;
          outlet.finish(last);
        } else if (!outlet.queue.size) {
          innerHolds?.release();
        }
      }

      function start(value: T, index: number): void {
        const task = (running = new Task());
        const holds = (innerHolds = new Holds(outlet.feeders));
        task.run(
          () => toWork(project(value, index, task) as ObservableInput<ObservedValueOf<O>>),
          (result) => {
            outlet.queue.push(result);
            outlet.drain();
            if (outlet.queue.size) {
              holds.hold();
            }
          },
          (taskEnding) => {
            running = undefined;
            if (taskEnding.failed) {
              stop(taskEnding);
            }
            holds.close();
            advance();
          },
        );
      }

      function stop(last: Ending): void {
        newest = ending = undefined;
        tearDown(() => {
          inlet.close();
          running?.cancel();
        });
        outlet.finish(last);
      }

      subscriber.add(() => stop(COMPLETED));
      inlet.connect(
        source,
        (value) => {
          newest = { value, index: count++ };
          running?.cancel();
          advance();
        },
        (sourceEnding) => {
          if (sourceEnding.failed) {
            stop(sourceEnding);
          } else {
            ending = sourceEnding;
            advance();
          }
        },
      );
    });
}
