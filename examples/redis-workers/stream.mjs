// One consumer's share of a Redis Streams consumer group. It needs Redis 7.0, whose XAUTOCLAIM drops deleted entries.
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient, ErrorReply } from 'redis';

const [STREAM, GROUP, DEAD_LETTERS] = ['jobs', 'workers', 'jobs:dead'];
const MOST_TRIES = 3;
export const COUNT = 50;

/** A client reconnects by itself, but fails the commands that were under way. Each command here is safe to repeat. */
async function persistently(command) {
  for (;;) {
    try {
      return await command();
    } catch (error) {
      if (error instanceof ErrorReply && !error.message.startsWith('LOADING')) throw error;
      await sleep(100);
    }
  }
}

function connect(url) {
  const socket = { reconnectStrategy: (retries) => Math.min(50 * 2 ** retries, 2000) };
  // Without a listener, a lost connection would end the process.
  return createClient({ url, socket })
    .on('error', (error) => console.error(`Redis: ${error.message}`))
    .connect();
}

export async function joinGroup(url, takeOverAfter) {
  const consumer = `${hostname()}-${process.pid}`;
  // A blocking read occupies its connection, so everything else needs another.
  const [redis, reader] = await Promise.all([connect(url), connect(url)]);
  await persistently(() => redis.xGroupCreate(STREAM, GROUP, '0', { MKSTREAM: true })).catch((error) => {
    if (!error.message.startsWith('BUSYGROUP')) throw error;
  });

  /** Read, and neither acknowledged nor given up. */
  const inHand = new Set();
  // Claiming resets an entry's idle time, so nobody takes over from a worker that lives. JUSTID counts no delivery.
  const heartbeat = setInterval(() => {
    if (inHand.size === 0) return;
    redis.xClaimJustId(STREAM, GROUP, consumer, 0, [...inHand]).catch((error) => console.error(error.message));
  }, takeOverAfter / 4);

  let cursor = '0-0';
  async function takeOver() {
    const claimed = await reader.xAutoClaim(STREAM, GROUP, consumer, takeOverAfter, cursor, { COUNT });
    // One call scans only part of the pending entries. The cursor comes back to 0-0 at their end.
    cursor = claimed.nextId;
    const abandoned = claimed.messages.filter(({ id }) => !inHand.has(id));
    const mayRun = await Promise.all(abandoned.map(hasTriesLeft));
    return abandoned.filter((_, position) => mayRun[position]);
  }

  /** Redis counts the deliveries, so an entry that kills its worker is set aside too. */
  async function hasTriesLeft({ id, message }) {
    const [pending] = await reader.xPendingRange(STREAM, GROUP, id, id, 1);
    if (!pending) return false;
    if (pending.deliveriesCounter <= MOST_TRIES) return true;
    await reader
      .multi()
      .xAdd(DEAD_LETTERS, '*', { id, message: JSON.stringify(message) })
      .xAck(STREAM, GROUP, id)
      .exec();
    console.error(`${id} is set aside in ${DEAD_LETTERS} after ${MOST_TRIES} tries`);
    return false;
  }

  async function readFresh() {
    const streams = await reader.xReadGroup(GROUP, consumer, { key: STREAM, id: '>' }, { COUNT, BLOCK: 200 });
    return streams?.[0].messages ?? [];
  }

  return {
    redis,
    /** Redis is asked only when this is pulled, so a slow worker leaves the entries to the others. */
    async *entries(stopping) {
      // It stops between reads, and so hands over all that it has read.
      for (let turn = 0; !stopping.aborted; turn++) {
        const entries = await persistently(turn % 2 ? readFresh : takeOver);
        entries.forEach(({ id }) => inHand.add(id));
        yield* entries;
      }
    },
    async acknowledge(ids) {
      if (ids.length > 0) await persistently(() => redis.xAck(STREAM, GROUP, ids));
      ids.forEach((id) => inHand.delete(id));
    },
    /** Leaves an entry pending, to be taken over and tried again. */
    giveUp: (id) => inHand.delete(id),
    leave() {
      clearInterval(heartbeat);
      reader.destroy();
      redis.destroy();
    },
  };
}
