import { merge, type Observable } from 'rxjs';
import { concurrentMap, Semaphore } from 'rxjs-sluice';

/**
 * An urgent job starts as soon as a running job ends. Give the two kinds separate sources, or an urgent job would be
 * stuck behind the bulk jobs that are not read yet. Bulk jobs wait for as long as urgent ones keep coming.
 */
export function urgentFirst<J, R>(
  urgent: Observable<J>,
  bulk: Observable<J>,
  work: (job: J) => Promise<R>,
  atOnce: number,
) {
  const running = new Semaphore(atOnce);
  // The maps have spare slots, so that the next urgent job is already waiting when a permit comes free.
  const runAt = (priority: number) =>
    concurrentMap((job: J, _, { signal }) => running.run(() => work(job), { priority, signal }), 2 * atOnce);
  return merge(urgent.pipe(runAt(1)), bulk.pipe(runAt(0)));
}
