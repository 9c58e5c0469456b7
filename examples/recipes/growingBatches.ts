import { pipe } from 'rxjs';
import { chunkedByTimeOrSize, concurrentMap } from 'rxjs-sluice';

/**
 * When the writer is free, a value is written at once. While it is busy, values collect into the next batch.
 * `maxWait: 0` sends a batch as soon as it can be taken. `prefetch: 0` keeps the map from taking one early.
 */
export function writeInGrowingBatches<T, R>(write: (batch: T[]) => Promise<R>) {
  return pipe(
    chunkedByTimeOrSize<T>({ maxSize: 1000, maxWait: 0 }),
    concurrentMap((batch) => write(batch), { concurrency: 1, prefetch: 0 }),
  );
}
