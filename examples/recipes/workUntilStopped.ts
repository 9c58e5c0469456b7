import { delay, fromEvent, map, type Observable, tap } from 'rxjs';
import { concurrentMap, type RateLimiter, retrying, safeCollect, type Semaphore } from 'rxjs-sluice';

export type Worker<T> = {
  /** One attempt. Its signal aborts only at the deadline, or if the whole worker fails. */
  work: (value: T, signal: AbortSignal) => Promise<unknown>;
  /** Puts away a value that has failed four times. If this keeps failing too, the worker fails. */
  deadLetter: (value: T, error: unknown, signal: AbortSignal) => Promise<unknown>;
  /** Called once, last, with all that was taken and not finished, in the source's order. */
  giveBack: (values: T[]) => Promise<unknown>;
  key?: (value: T) => unknown;
  limit?: RateLimiter | Semaphore;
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
  const { key, limit } = worker;
  const handle = retrying((job: Job, _, { signal }) => worker.work(job.value, signal).then(() => job), {
    limit,
    onGiveUp: (error, job, task) =>
      retrying((_, __, { signal }) => worker.deadLetter(job.value, error, signal).then(() => job))(job, 0, task),
  });
  const done = source.pipe(
    map((value) => ({ value })),
    tap((job) => unfinished.add(job)),
    concurrentMap(handle, { key: key && ((job) => key(job.value)), finishOn: stop }),
    tap((job) => unfinished.delete(job)),
  );
  const errors: unknown[] = [];
  const keep = (error: unknown) => errors.push(error);
  await safeCollect(done, undefined, { until: fromEvent(stop, 'abort').pipe(delay(graceMs)) }).catch(keep);
  await worker.giveBack([...unfinished].map((job) => job.value)).catch(keep);
  if (errors.length > 0) throw errors.length > 1 ? new AggregateError(errors) : errors[0];
}
