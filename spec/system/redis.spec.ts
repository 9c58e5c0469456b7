import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'redis';
import { upTo } from '../support/helpers';
import { background } from '../support/processes';

const TOTAL = 30_000;
// In chunks of 50: one being read, one filling, one waiting, eight tasks, and one being acknowledged.
const MOST_PER_WORKER = 12 * 50;

const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

async function startRedis() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const server = background('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  cleanUps.push(server.stop);
  await server.printed(/Ready to accept connections/);
  return `redis://127.0.0.1:${port}`;
}

it('processes every message although one of two workers is killed, with few unacknowledged', async () => {
  const url = await startRedis();
  const redis = await createClient({ url }).connect();
  cleanUps.push(() => redis.destroy());
  await redis.xGroupCreate('jobs', 'workers', '0', { MKSTREAM: true });
  for (const thousand of upTo(TOTAL / 1000)) {
    await Promise.all(upTo(1000).map((job) => redis.xAdd('jobs', '*', { job: `${thousand}.${job}` })));
  }

  const [victim, survivor] = upTo(2).map(() =>
    background(process.execPath, ['examples/redis-workers/worker.mjs', url, '1000']),
  );
  cleanUps.push(victim.stop, survivor.stop);

  let mostPending = 0;
  async function pollUntil(isReached: (state) => boolean) {
    for (let polls = 0; polls < 4000; polls++, await sleep(10)) {
      const { pending, consumers } = await redis.xPending('jobs', 'workers');
      const ofVictim = Number(consumers?.find(({ name }) => name.endsWith(`-${victim.pid}`))?.deliveriesCounter ?? 0);
      const state = { pending, ofVictim, processed: await redis.sCard('processed') };
      mostPending = Math.max(mostPending, pending);
      if (isReached(state)) return state;
    }
    throw new Error('The workers have stalled');
  }

  await pollUntil(({ processed, ofVictim }) => processed > TOTAL / 5 && ofVictim > 0);
  await victim.stop('SIGKILL');
  const atDeath = await pollUntil(() => true);
  expect(atDeath.ofVictim).toBeGreaterThan(0);
  expect(atDeath.processed).toBeLessThan(TOTAL);

  await pollUntil(({ processed, pending }) => processed === TOTAL && pending === 0);
  expect(mostPending).toBeLessThanOrEqual(2 * MOST_PER_WORKER);
  expect(await survivor.stop('SIGINT')).toEqual([0, null]);
});
