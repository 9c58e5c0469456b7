// One of several processes that share a Redis Streams consumer group. Delivery is at least once.
// Usage: node examples/redis-workers/worker.mjs <redis url> [ms before a dead worker's messages are taken over]
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'redis';
import { chunkedByTimeOrSize, concurrentMapOrdered, flow, safeCollect, takeUntilCancelled } from 'rxjs-sluice';

const [url, takeOverAfter = 30_000] = process.argv.slice(2);
if (!url) {
  console.error('Give the URL of a Redis server, such as redis://127.0.0.1:6379');
  process.exit(2);
}

const [STREAM, GROUP, COUNT] = ['jobs', 'workers', 50];
const consumer = `${hostname()}-${process.pid}`;
const redis = await createClient({ url, socket: { reconnectStrategy: false } }).connect();
// A blocking read occupies its connection, so acknowledgements need another.
const reader = await redis.duplicate().connect();

await redis.xGroupCreate(STREAM, GROUP, '0', { MKSTREAM: true }).catch((error) => {
  if (!error.message.startsWith('BUSYGROUP')) throw error;
});

/** Redis is asked for more only when this is pulled, so a slow worker leaves the messages to the others. */
async function* readMessages() {
  for (let cursor = '0-0'; ;) {
    const abandoned = await reader.xAutoClaim(STREAM, GROUP, consumer, Number(takeOverAfter), cursor, { COUNT });
    cursor = abandoned.nextId;
    yield* abandoned.messages.filter(Boolean);
    const fresh = await reader.xReadGroup(GROUP, consumer, { key: STREAM, id: '>' }, { COUNT, BLOCK: 200 });
    yield* fresh?.[0].messages ?? [];
  }
}

/** Stands for the real work, which must be safe to repeat. */
async function handle(messages, _, { signal }) {
  await sleep(10 + 30 * Math.random(), undefined, { signal });
  await redis.sAdd(
    'processed',
    messages.map(({ message }) => message.job),
  );
  return messages.map(({ id }) => id);
}

const stopping = new AbortController();
process.on('SIGINT', () => stopping.abort());

const handled = flow(readMessages).pipe(
  takeUntilCancelled(stopping.signal),
  chunkedByTimeOrSize({ maxSize: COUNT, maxWait: 100 }),
  concurrentMapOrdered(handle, { concurrency: 4, readAhead: 4 }),
);

try {
  await safeCollect(handled, (ids) => redis.xAck(STREAM, GROUP, ids));
} finally {
  reader.destroy();
  redis.destroy();
}
