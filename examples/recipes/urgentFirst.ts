import { merge, type Observable } from 'rxjs';
import { concurrentMap, Semaphore } from 'rxjs-sluice';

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
