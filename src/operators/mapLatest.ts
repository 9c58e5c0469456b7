import { Observable, type ObservableInput, type ObservedValueOf, type OperatorFunction, Subject } from 'rxjs';
import { Holds } from '../backpressure/holds';
import { Inlet } from '../backpressure/inlet';
import { Outlet } from '../backpressure/outlet';
import { tearDown } from '../backpressure/teardown';
import { check, FUNCTION } from '../internal/arguments';
import { COMPLETED } from '../internal/ending';
import { type Project, toWork } from '../pool/project';
import { Task, type TaskRunner } from '../task/task';
import { conflate } from './buffered';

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
      // The source is not held, but the buffer behind it is: for as long as a task runs or a result waits.
      const resume = (): void => {
        if (outlet.queue.size > 0) {
          return;
        }
        if (running) {
          innerHolds.release();
        } else {
          inlet.release();
        }
      };
      const outlet = new Outlet(subscriber, resume);
      const inlet = new Inlet();
      const arrivals = new Subject<[value: T, index: number]>();
      let count = 0;
      let innerHolds: Holds;
      let running: Task | undefined;

      const finish = (ending = COMPLETED): void => {
        tearDown(() => {
          inlet.close();
          running?.cancel();
        });
        outlet.finish(ending);
      };

      const runner: TaskRunner<T, ObservedValueOf<O>> = {
        work: (value, index, context) => toWork(project(value, index, context) as ObservableInput<ObservedValueOf<O>>),
        next: (result) => {
          outlet.queue.push(result);
          outlet.drain();
          if (outlet.queue.size) {
            innerHolds.hold();
          }
        },
        end: (ending) => {
          running = undefined;
          if (ending.failed) {
            finish(ending);
          }
          innerHolds.close();
          resume();
        },
      };

      subscriber.add(finish);
      inlet.connect(
        arrivals.pipe(conflate()),
        ([value, index]) => {
          inlet.hold();
          innerHolds = new Holds(outlet.feeders);
          running = new Task();
          running.run(runner, value, index);
        },
        finish,
      );
      new Inlet(inlet.scope).connect(
        source,
        (value) => {
          // Queued before the cancellation, whose listeners may bring a newer value still.
          const stale = running;
          arrivals.next([value, count++]);
          stale?.cancel();
        },
        (ending) => (ending.failed ? finish(ending) : arrivals.complete()),
      );
    });
}
