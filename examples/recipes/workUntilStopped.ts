import { catchError, delay, EMPTY, fromEvent, map, type Observable, retry, tap, throwError, timer } from 'rxjs';
import { concurrentMap, fromAbortable, safeCollect, takeUntilCancelled } from 'rxjs-sluice';

export type Worker<T> = {
  /** One attempt. Its signal aborts only at the deadline, or if the whole worker fails. */
  work: (value: T, signal: AbortSignal) => Promise<unknown>;
  /** Puts away a value that has failed four times. If this keeps failing too, the worker fails. */
  deadLetter: (value: T, error: unknown, signal: AbortSignal) => Promise<unknown>;
  /** Called once, last, with all that was taken and not finished, in the source's order. */
  giveBack: (values: T[]) => Promise<unknown>;
  key?: (value: T) => unknown;
};

export async function workUntilStopped<T>(
  source: Observable<T>,
  worker: Worker<T>,
  stop: AbortSignal,
  graceMs: number,
) {
  // A timer that is longer than this fires at once.
  if (!(graceMs < 2 ** 31)) throw new RangeError(`graceMs must be under 24 days; got ${graceMs}`);
  type Job = { value: T };
  const unfinished = new Set<Job>();
  const untilStop = takeUntilCancelled(stop, { onCancel: 'error' });
  const withRetries = retry({ count: 3, delay: (_, retries) => timer(100 * 2 ** retries).pipe(untilStop) });

  const handle = (job: Job) =>
    fromAbortable((signal) => worker.work(job.value, signal)).pipe(
      withRetries,
      catchError((error: unknown) =>
        stop.aborted ? EMPTY : fromAbortable((signal) => worker.deadLetter(job.value, error, signal)).pipe(withRetries),
      ),
      tap(() => unfinished.delete(job)),
      // After the stop, a failure only leaves its own value unfinished. It must not abort the other calls.
      catchError((error: unknown) => (stop.aborted ? EMPTY : throwError(() => error))),
    );

  const { key } = worker;
  const done = source.pipe(
    map((value) => ({ value })),
    tap((job) => unfinished.add(job)),
    concurrentMap(handle, { key: key && ((job) => key(job.value)), finishOn: stop }),
  );
  const errors: unknown[] = [];
  const keep = (error: unknown) => errors.push(error);
  await safeCollect(done, () => {}, { until: fromEvent(stop, 'abort').pipe(delay(graceMs)) }).catch(keep);
  await worker.giveBack([...unfinished].map((job) => job.value)).catch(keep);
  if (errors.length > 0) throw errors.length > 1 ? new AggregateError(errors) : errors[0];
}
