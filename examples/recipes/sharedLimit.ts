import { RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { defer, timer } from 'rxjs';
import { awaitFirst, Semaphore } from 'rxjs-sluice';

const SLICE_MS = 100;

/** Keeps all processes together to `limit` calls in any second. `jitterMs` is how much the network's delay varies. */
export function sharedLimit(redis: unknown, name: string, limit: number, jitterMs: number) {
  // Redis counts in fixed periods, and lets twice the limit through where two meet. So it counts short slices instead.
  const points = Math.floor(limit / Math.ceil((1000 + jitterMs) / SLICE_MS + 1));
  if (!(points >= 1)) throw new RangeError(`A limit of ${limit} is too low for slices of ${SLICE_MS} ms`);
  const options = { storeClient: redis, useRedisPackage: true, rejectIfRedisNotReady: true, keyPrefix: name };
  const counter = new RateLimiterRedis({ ...options, points, duration: 10 });
  const turn = new Semaphore(1);
  const currentSlice = () => Math.floor(Date.now() / SLICE_MS);

  async function waitForRoom(signal: AbortSignal) {
    for (;;) {
      const slice = currentSlice();
      try {
        await awaitFirst(
          defer(() => counter.consume(slice)),
          { signal },
        );
        if (slice === currentSlice()) return;
      } catch (error) {
        if (!(error instanceof RateLimiterRes)) throw error;
        await awaitFirst(timer(new Date((slice + 1) * SLICE_MS)), { signal });
      }
    }
  }

  return async function run<R>(work: () => Promise<R>, signal: AbortSignal) {
    // One call at a time asks Redis, so the calls of this process keep their order.
    await turn.run(() => waitForRoom(signal), { signal });
    return work();
  };
}
