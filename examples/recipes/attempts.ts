import { retry, timeout, timer } from 'rxjs';
import { concurrentMap, fromAbortable } from 'rxjs-sluice';

export function withAttempts<T, R>(call: (value: T, signal: AbortSignal) => Promise<R>, ms: number) {
  return concurrentMap((value: T) =>
    fromAbortable((signal) => call(value, signal)).pipe(
      timeout(ms),
      retry({ count: 2, delay: (_, retries) => timer(100 * 2 ** retries) }),
    ),
  );
}
