import { Observable } from 'rxjs';
import { notifyEnd } from '../kernel/ending';
import { gaugeFor, originOf } from '../kernel/monitor';
import { Task, type TaskRunner } from '../task/task';
import { check, FUNCTION } from '../util/arguments';

/**
 * Turns a call that takes an `AbortSignal` into an Observable that aborts it when you unsubscribe.
 *
 * It is `defer` for a promise, with a signal. Each subscription makes a new call. So under `timeout`, `retry` or
 * `switchMap`, an attempt that is given up really stops.
 *
 * **Errors.** A rejection or a throw fails the stream.
 *
 * **Cancellation.** Unsubscribing aborts the signal, and the call's result is ignored. The signal never aborts after
 * the call has settled.
 *
 * @example
 * ```ts
 * import { setTimeout as sleep } from 'node:timers/promises';
 * import { retry, timeout } from 'rxjs';
 * import { fromAbortable } from 'rxjs-sluice';
 *
 * const latencies = [60_000, 1];
 * fromAbortable((signal) => sleep(latencies.shift(), 'answer', { signal }))
 *   .pipe(timeout(200), retry(2))
 *   .subscribe(console.log);
 * // Output:
 * // answer
 * ```
 */
export function fromAbortable<T>(call: (signal: AbortSignal) => PromiseLike<T>): Observable<T> {
  check('fromAbortable', 'call', call, FUNCTION);
  const origin = originOf('fromAbortable');
  return new Observable((subscriber) => {
    const gauge = gaugeFor(origin, subscriber);
    gauge?.set(0, 1, false);
    const runner: TaskRunner<undefined, T> = {
      work: (_value, _index, { signal }) => call(signal),
      onResult: (result) => {
        gauge?.countEmitted();
        subscriber.next(result);
      },
      onTaskEnd: (ending) => notifyEnd(subscriber, ending),
    };
    if (!subscriber.closed) {
      const task = new Task(runner);
      subscriber.add(() => task.cancel());
      task.run(undefined, 0);
    }
  });
}
