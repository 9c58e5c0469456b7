import { Channel, chunkedByTimeOrSize, safeCollect } from 'rxjs-sluice';

type Entry<T> = { event: T } | { onReached: () => void };
const BATCH_SIZE = 100;

/**
 * Events wait in a channel, and are written in batches. `await flush()` resolves once all that was recorded before it
 * is written. It does not wait for `maxWait`.
 *
 * The `flush` option of `chunkedByTimeOrSize` cannot do this. You cannot await it, and it misses the events that are
 * still in the channel. So this `flush` sends a marker through the channel, behind those events.
 *
 * - `record` returns `false` if the channel is full or the client is shut down. That event is not written.
 * - A batch that fails is dropped, and the client carries on. The next `flush` or `shutdown` rejects.
 * - Put retries and a timeout inside `write`. A flush waits for as long as `write` does.
 */
export function telemetry<T>(write: (events: T[]) => Promise<unknown>) {
  const queue = new Channel<Entry<T>>({ capacity: 10_000 });
  let lastFailure: Error | undefined;
  let lastReported: Error | undefined;

  // A marker weighs as much as a full batch, so it ends the batch before it and follows alone.
  const weigh = (entry: Entry<T>) => ('event' in entry ? 1 : BATCH_SIZE);
  const batches = queue.pipe(chunkedByTimeOrSize({ maxWait: 5000, maxWeight: BATCH_SIZE, weigh }));
  const drained = safeCollect(batches, async (batch) => {
    for (const entry of batch) if ('onReached' in entry) return entry.onReached();
    try {
      await write(batch.flatMap((entry) => ('event' in entry ? [entry.event] : [])));
    } catch (cause) {
      lastFailure = new Error('Some events were not written', { cause });
    }
  });

  function record(event: T) {
    return queue.trySend({ event }).status === 'accepted';
  }

  async function flush() {
    // This is read before the wait, so that flushes which overlap all report a failure.
    const alreadyReported = lastReported;
    if (queue.isClosedForSend) await drained;
    else await new Promise<void>((onReached) => void queue.send({ onReached }));
    if (lastFailure && lastFailure !== alreadyReported) {
      lastReported = lastFailure;
      throw lastFailure;
    }
  }

  function shutdown() {
    queue.close();
    return flush();
  }

  return { record, flush, shutdown };
}
