import { pipe } from 'rxjs';
import { chunkedByTimeOrSize, concurrentMap } from 'rxjs-sluice';

export function writeInGrowingBatches<T, R>(write: (batch: T[]) => Promise<R>) {
  return pipe(
    chunkedByTimeOrSize<T>({ maxSize: 1000, maxWait: 0 }),
    concurrentMap((batch) => write(batch), { concurrency: 1, prefetch: 0 }),
  );
}
