import { merge } from 'rxjs';
import { concurrentMap, type ReceiveChannel } from 'rxjs-sluice';

export function shareOut<J, R>(jobs: ReceiveChannel<J>, workers: ((job: J) => Promise<R>)[]) {
  return merge(...workers.map((work) => jobs.pipe(concurrentMap((job) => work(job), { concurrency: 1, prefetch: 0 }))));
}
