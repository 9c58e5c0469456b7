import type { Piscina } from 'piscina';
import { concurrentMapOrdered } from 'rxjs-sluice';

export function mapOnThreads<T, R>(pool: Piscina<T, R>) {
  return concurrentMapOrdered((value: T, _, { signal }) => pool.run(value, { signal }), pool.maxThreads);
}
