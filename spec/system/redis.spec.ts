import { execFile } from 'node:child_process';
import { createClient } from 'redis';
import { freePort, until } from '../support/brokers';
import { upTo } from '../support/helpers';
import { background, root } from '../support/processes';

const TOTAL = 30_000;
// In chunks of 50: one being read, one filling, one waiting, eight tasks, and one being acknowledged.
const MOST_PER_WORKER = 12 * 50;

const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

async function startRedis() {
  const port = await freePort();
  const server = background('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  cleanUps.push(server.stop);
  await server.printed(/Ready to accept connections/);

  const url = `redis://127.0.0.1:${port}`;
  const redis = await createClient({ url }).connect();
  cleanUps.push(() => redis.destroy());
  await redis.xGroupCreate('jobs', 'workers', '0', { MKSTREAM: true });
  const figure = async (section: string, pattern: RegExp) => Number(pattern.exec(await redis.info(section))?.[1] ?? 0);
  const pending = async () => (await redis.xPending('jobs', 'workers')).pending;
  return {
    redis,
    pending,
    add: (jobs: unknown[], more = {}) =>
      Promise.all(jobs.map((job) => redis.xAdd('jobs', '*', { job: String(job), ...more }))),
    runs: () => figure('commandstats', /cmdstat_sadd:calls=(\d+)/),
    connections: () => figure('stats', /total_connections_received:(\d+)/),
    untilDone: (count: number) =>
      until(async () => (await redis.sCard('processed')) === count && (await pending()) === 0),
    /** Resolves when the worker has ended. A job with `ms: '666'` kills it. */
    runFragileWorker: () =>
      new Promise<{ code?: unknown; signal?: unknown; errors: string }>((resolve) => {
        const args = ['--import', './spec/fixtures/deadlyJob.mjs', 'examples/redis-workers/worker.mjs', url, '200'];
        const options = { cwd: root, timeout: 50_000 };
        const worker = execFile(process.execPath, args, options, (error, _, errors) => resolve({ ...error, errors }));
        cleanUps.push(() => worker.kill('SIGKILL'));
      }),
    startWorker: (takeOverAfter: number) => {
      const worker = background(process.execPath, ['examples/redis-workers/worker.mjs', url, `${takeOverAfter}`]);
      cleanUps.push(() => worker.stop('SIGKILL'));
      return worker;
    },
  };
}

it('processes every message although one of two workers is killed, with few unacknowledged', async () => {
  const { redis, add, startWorker } = await startRedis();
  for (const thousand of upTo(TOTAL / 1000)) await add(upTo(1000).map((job) => `${thousand}.${job}`));
  const [victim, survivor] = upTo(2).map(() => startWorker(1000));

  let mostPending = 0;
  async function pollUntil(isReached: (state) => boolean) {
    let state;
    await until(async () => {
      const { pending, consumers } = await redis.xPending('jobs', 'workers');
      const ofVictim = Number(consumers?.find(({ name }) => name.endsWith(`-${victim.pid}`))?.deliveriesCounter ?? 0);
      state = { pending, ofVictim, processed: await redis.sCard('processed') };
      mostPending = Math.max(mostPending, pending);
      return isReached(state);
    });
    return state;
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

it('sets a malformed entry aside after three tries, and runs its neighbours once', async () => {
  const { redis, add, runs, untilDone, startWorker } = await startRedis();
  await add(['before']);
  const id = await redis.xAdd('jobs', '*', { other: 'field' });
  await add(['after']);
  const worker = startWorker(200);
  await untilDone(2);
  expect(await redis.xRange('jobs:dead', '-', '+')).toMatchObject([{ message: { id, message: '{"other":"field"}' } }]);
  expect([await runs(), await worker.stop(), worker.errors().match(/failed/g)]).toEqual([
    2,
    [0, null],
    Array(3).fill('failed'),
  ]);
});

it('sets aside only the one job of 50 that kills its worker', async () => {
  const { redis, add, untilDone, runFragileWorker, startWorker } = await startRedis();
  await add(upTo(20), { ms: '5' });
  const [id] = await add(['deadly'], { ms: '666' });
  await add(upTo(49).slice(20), { ms: '5' });
  for (let deaths = 0; deaths < 3; deaths++) expect(await runFragileWorker()).toMatchObject({ signal: 'SIGKILL' });
  startWorker(200);
  await until(async () => (await redis.xLen('jobs:dead')) > 0);
  expect(await redis.xRange('jobs:dead', '-', '+')).toMatchObject([{ message: { id } }]);
  await untilDone(49);
  expect([await redis.xLen('jobs:dead'), await redis.sIsMember('processed', 'deadly')]).toEqual([1, 0]);
});

it('finishes what it has in hand before a last try, and reads nothing during it', async () => {
  const { redis, add, pending, runFragileWorker } = await startRedis();
  const [id] = await add(['deadly'], { ms: '666' });
  await redis.xReadGroup('workers', 'dead', { key: 'jobs', id: '>' });
  await add(upTo(2000), { ms: '100' });
  // Claiming the entry keeps the worker from taking it over until that worker is busy.
  const renew = () => redis.xClaim('jobs', 'workers', 'dead', 0, id, { RETRYCOUNT: 2 });
  await renew();
  const ended = runFragileWorker();
  await until(async () => (await renew(), (await pending()) > 1));
  expect(await ended).toMatchObject({ signal: 'SIGKILL' });
  expect(await redis.xPendingRange('jobs', 'workers', '-', '+', 100)).toMatchObject([{ id, deliveriesCounter: 3 }]);
});

it('fails, and keeps an entry pending, if it cannot be set aside', async () => {
  const { redis, add, pending, runFragileWorker } = await startRedis();
  const [id] = await add(['spent']);
  await redis.xReadGroup('workers', 'dead', { key: 'jobs', id: '>' });
  await redis.xClaim('jobs', 'workers', 'dead', 0, id, { RETRYCOUNT: 3 });
  await redis.set('jobs:dead', 'not a stream');
  const { code, errors } = await runFragileWorker();
  expect([code, await pending(), errors]).toEqual([1, 1, expect.stringContaining('WRONGTYPE')]);
});

it('reconnects after the server has closed an idle connection, or all of them', async () => {
  const { redis, add, connections, untilDone, startWorker } = await startRedis();
  await redis.configSet('timeout', '1');
  const worker = startWorker(1000);
  await until(async () => (await connections()) > 3);
  await add(['after the timeout']);
  await untilDone(1);
  await redis.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal']);
  await add(['after the kill']);
  await untilDone(2);
  expect(await worker.stop()).toEqual([0, null]);
});

it.each([1, 2])('repeats nothing when tasks are slower than the take-over, with %d live workers', async (workers) => {
  const { add, runs, untilDone, startWorker } = await startRedis();
  await add(upTo(300), { ms: '1600' });
  const started = upTo(workers).map(() => startWorker(1000));
  await untilDone(300);
  await Promise.all(started.map((worker) => worker.stop()));
  expect(await runs()).toBe(300);
});

it('drains on SIGTERM, and leaves nothing pending', async () => {
  const { redis, add, pending, startWorker } = await startRedis();
  await add(upTo(5000), { ms: '200' });
  const worker = startWorker(30_000);
  await until(async () => (await pending()) >= 200);
  expect([await worker.stop('SIGTERM'), await pending()]).toEqual([[0, null], 0]);
  expect(await redis.sCard('processed')).toBeLessThan(5000);
});

it('passes over a pending entry that has been deleted', async () => {
  const { redis, add, untilDone, startWorker } = await startRedis();
  const [deleted] = await add(['deleted', 'kept']);
  await redis.xReadGroup('workers', 'dead', { key: 'jobs', id: '>' });
  await redis.xDel('jobs', deleted);
  startWorker(100);
  await untilDone(1);
  expect(await redis.sMembers('processed')).toEqual(['kept']);
});
