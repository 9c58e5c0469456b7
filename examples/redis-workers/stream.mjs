// One consumer's share of a Redis Streams consumer group. It needs Redis 7.0, whose XCLAIM drops deleted entries.
import { EventEmitter, once } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ClientClosedError, createClient, ErrorReply } from 'redis';

const [STREAM, GROUP, DEAD_LETTERS] = ['jobs', 'workers', 'jobs:dead'];
const MOST_TRIES = 3;
export const COUNT = 50;

/** A client reconnects by itself, but fails the commands that were under way. Each command here is safe to repeat. */
async function persistently(command) {
  for (;;) {
    try {
      return await command();
    } catch (error) {
      const isRefusal = error instanceof ErrorReply && !error.message.startsWith('LOADING');
      if (isRefusal || error instanceof ClientClosedError) throw error;
      console.error(`Repeating a command after: ${error.message}`);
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
  const events = new EventEmitter();
  function release(id) {
    inHand.delete(id);
    if (inHand.size === 0) events.emit('idle');
  }
  const untilIdle = async () => inHand.size > 0 && once(events, 'idle');

  // Claiming resets an entry's idle time, so nobody takes over from a worker that lives. JUSTID counts no delivery.
  const heartbeat = setInterval(() => {
    if (inHand.size === 0) return;
    redis.xClaimJustId(STREAM, GROUP, consumer, 0, [...inHand]).catch((error) => console.error(error.message));
  }, takeOverAfter / 4);

  /** Claiming counts a delivery. It leaves out an entry that has been deleted, or that another worker claimed first. */
  async function claim(pending) {
    const ids = pending.map(({ id }) => id);
    return ids.length > 0 ? reader.xClaim(STREAM, GROUP, consumer, takeOverAfter, ids) : [];
  }

  /**
   * Redis counts the deliveries, so an entry that kills its worker is set aside too. But that death costs every entry in
   * hand a try. So an entry has its last try alone, where no other can be blamed for it, or be to blame.
   */
  async function takeOver() {
    const pending = await reader.xPendingRange(STREAM, GROUP, '-', '+', COUNT, { IDLE: takeOverAfter });
    const abandoned = pending.filter(({ id }) => !inHand.has(id));
    const triesLeft = ({ deliveriesCounter }) => MOST_TRIES - deliveriesCounter;
    for (const entry of await claim(abandoned.filter((entry) => triesLeft(entry) <= 0))) await setAside(entry);

    const together = abandoned.filter((entry) => triesLeft(entry) > 1);
    const last = abandoned.find((entry) => triesLeft(entry) === 1);
    if (together.length > 0 || !last) return { entries: await claim(together) };
    await untilIdle();
    return { entries: await claim([last]), isAlone: true };
  }

  /** MULTI would acknowledge the entry even if adding it failed. In this order, the worst case is a second copy. */
  async function setAside({ id, message }) {
    await reader.xAdd(DEAD_LETTERS, '*', { id, message: JSON.stringify(message) });
    await reader.xAck(STREAM, GROUP, id);
    console.error(`${id} is set aside in ${DEAD_LETTERS} after ${MOST_TRIES} tries`);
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
      while (!stopping.aborted) {
        const { entries: takenOver, isAlone } = await persistently(takeOver);
        const entries = takenOver.length > 0 || isAlone ? takenOver : await persistently(readFresh);
        entries.forEach(({ id }) => inHand.add(id));
        yield* entries;
        if (isAlone) await untilIdle();
      }
    },
    async acknowledge(ids) {
      if (ids.length > 0) await persistently(() => redis.xAck(STREAM, GROUP, ids));
      ids.forEach(release);
    },
    /** Leaves an entry pending, to be taken over and tried again. */
    giveUp: release,
    leave() {
      clearInterval(heartbeat);
      reader.destroy();
      redis.destroy();
    },
  };
}
