import { timer, VirtualTimeScheduler } from 'rxjs';
import { concurrentMapOrdered, flow } from '../dist/index.mjs';

/** Seeded log-normal latencies with a median of 100 ms. */
export function latencies(count, sigma) {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return Array.from({ length: count }, () => Math.ceil(100 * Math.exp(sigma * normal())));
}

/** The virtual milliseconds that the tasks take at concurrency 16. */
export function totalTime(tasks, readAhead) {
  const scheduler = new VirtualTimeScheduler();
  let finished = 0;
  flow(tasks)
    .pipe(concurrentMapOrdered((ms) => timer(ms, scheduler), { concurrency: 16, readAhead }))
    .subscribe(() => finished++);
  scheduler.flush();
  if (finished !== tasks.length) throw new Error(`${finished} of ${tasks.length} tasks finished`);
  return scheduler.now();
}
