// One of several processes that share a Redis Streams consumer group. Delivery is at least once.
import { setTimeout as sleep } from 'node:timers/promises';
import { chunkedByTimeOrSize, concurrentMapOrdered, flow, safeCollect } from 'rxjs-sluice';
import { COUNT, joinGroup } from './stream.mjs';

const [url, takeOverAfter = '30000'] = process.argv.slice(2);
if (!url?.startsWith('redis') || !/^[1-9]\d*$/.test(takeOverAfter)) {
  console.error("Usage: worker.mjs <redis://host:port> [ms before a dead worker's entries are taken over]");
  process.exit(2);
}
const group = await joinGroup(url, Number(takeOverAfter));

/** Stands for the real work, which must be safe to repeat. */
async function work({ job, ms = 10 + 30 * Math.random() }) {
  if (!job) throw new Error('it has no job field');
  await sleep(Number(ms));
  await group.redis.sAdd('processed', job);
}

/** The id of an entry that is done, in a list. One that fails takes neither the worker nor its batch with it. */
async function attempt({ id, message }) {
  try {
    await work(message);
    return [id];
  } catch (error) {
    console.error(`${id} failed: ${error.message}`);
    group.giveUp(id);
    return [];
  }
}

// The first signal drains. A second one meets no listener, and ends the process at once.
const stopping = new AbortController();
const signals = ['SIGINT', 'SIGTERM'];
function drain() {
  signals.forEach((name) => process.off(name, drain));
  stopping.abort();
}
signals.forEach((name) => process.on(name, drain));

const done = flow(group.entries(stopping.signal)).pipe(
  // The wait is short, because an entry that has its last try alone always waits it out.
  chunkedByTimeOrSize({ maxSize: COUNT, maxWait: 10 }),
  concurrentMapOrdered((entries) => Promise.all(entries.map(attempt)), { concurrency: 4, readAhead: 4 }),
);

try {
  await safeCollect(done, (ids) => group.acknowledge(ids.flat()));
} finally {
  group.leave();
}
