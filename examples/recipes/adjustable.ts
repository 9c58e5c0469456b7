import { concurrentMap, Semaphore } from 'rxjs-sluice';

export function adjustable<T, R>(work: (value: T) => Promise<R>, atFirst: number, atMost: number) {
  const slots = new Semaphore(atFirst);
  return {
    operator: concurrentMap((value: T, _, { signal }) => slots.run(() => work(value), { signal }), atMost),
    setConcurrency: (count: number) => slots.resize(count),
  };
}
