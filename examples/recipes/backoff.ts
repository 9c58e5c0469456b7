import { retry, timer } from 'rxjs';
import { concurrentMap, fromAbortable, Semaphore, withPermit } from 'rxjs-sluice';

/**
 * A task that waits to retry still counts towards `concurrency`. So limit the calls with a `Semaphore`, and give the
 * map more slots. The map's limit then says how many values may be calling or waiting to retry.
 */
export function withBackoff<T, R>(call: (value: T, signal: AbortSignal) => Promise<R>, atOnce: number) {
  const calling = new Semaphore(atOnce);
  const attempts = (value: T) =>
    fromAbortable((signal) => call(value, signal)).pipe(
      withPermit(calling),
      retry({ count: 3, delay: (_, retries) => timer(500 * 2 ** retries) }),
    );
  return concurrentMap(attempts, 10 * atOnce);
}
