import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { type AddressInfo, connect, createServer } from 'node:net';
import { createClient } from 'redis';
import { sharedLimit } from '../../examples/recipes/sharedLimit';
import { freePort, until } from '../support/brokers';
import { upTo } from '../support/helpers';
import { background, output, TSX } from '../support/processes';
import { serve } from '../support/servers';

let server: ReturnType<typeof background>;
let url: string;
let redis: any;
beforeEach(async () => {
  const port = await freePort();
  server = background('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  await server.printed(/Ready to accept connections/);
  url = `redis://127.0.0.1:${port}`;
  redis = await createClient({ url })
    .on('error', () => {})
    .connect();
});
const closers: (() => void)[] = [];
afterEach(() => (closers.splice(0).forEach((close) => close()), redis.destroy(), server.stop('SIGKILL')));

/** A client behind a proxy that delays each reply, once it has connected. */
async function redisAt(distanceMs: number) {
  let delay = 0;
  const proxy = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true });
    near.pipe(far).on('data', (reply) => setTimeout(() => near.write(reply), delay).unref());
    for (const socket of [near, far]) socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy()));
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  const client = createClient({ url: `redis://127.0.0.1:${(proxy.address() as AddressInfo).port}` });
  closers.push(() => (client.destroy(), proxy.close()));
  await client.on('error', () => {}).connect();
  delay = distanceMs;
  return client;
}

it.each([
  ['own', true],
  ['shared', false],
])('three processes with their %s limit draw a 429: %p', async (kind, isRefused) => {
  const [ready, arrivals] = [[] as ServerResponse[], [] as number[]];
  let refused = 0;
  // It takes 200 calls in any second, and lets the three start together.
  const api = await serve((request, response) => {
    if (request.url === '/ready') {
      if (ready.push(response) === 3) ready.forEach((each) => each.end());
      return;
    }
    const isOver = performance.now() - (arrivals.at(-200) ?? -Infinity) < 1000;
    if (isOver) refused++;
    else arrivals.push(performance.now());
    response.writeHead(isOver ? 429 : 200).end();
  });
  await Promise.all(
    upTo(3).map(() => output(process.execPath, ['--import', TSX, 'spec/fixtures/limitedCaller.mjs', url, api, kind])),
  );
  expect([arrivals.length + refused, refused > 0]).toEqual([450, isRefused]);
});

it.each([
  [10, [0]],
  [20, [0]],
  [10, [104]],
  [20, [0, 70, 200]],
  [100, [104]],
])('gives three quarters of %i a second, in order and with no 429, with Redis %j ms away', async (limit, distances) => {
  const arrivals: number[] = [];
  let refused = 0;
  const api = await serve((_, response) => {
    const isOver = performance.now() - (arrivals.at(-limit) ?? -Infinity) < 1000;
    if (isOver) refused++;
    else arrivals.push(performance.now());
    response.writeHead(isOver ? 429 : 200).end();
  });
  const call = () => fetch(api).then((response) => response.text());
  // The first fetch is slow, which would count as jitter.
  await fetch(await serve((_, response) => response.end()));
  const clients = await Promise.all(distances.map(redisAt));
  const signal = AbortSignal.timeout(3000);
  await Promise.all(
    clients.map(async (client) => {
      const [run, started] = [sharedLimit(client, 'api', limit, 100), [] as number[]];
      const calls = upTo(3 * limit).map((index) => run(() => (started.push(index), call()), signal));
      await Promise.all(calls.map((each) => each.catch((error) => expect(error).toBe(signal.reason))));
      expect(started).toEqual(upTo(started.length));
    }),
  );
  expect(refused).toBe(0);
  expect(arrivals.length / 3).toBeGreaterThanOrEqual(0.75 * limit);
});

it('serves a lone call with Redis far away, and says so when it is too far', async () => {
  const call = async (distance: number) =>
    sharedLimit(await redisAt(distance), 'api', 20, 100)(async () => 'called', AbortSignal.timeout(3000));
  expect(await call(200)).toBe('called');
  await expect(call(1100)).rejects.toThrow(/Redis took \d+ ms/);
});

it('loses no turn to calls that give up', async () => {
  const run = sharedLimit(redis, 'api', 2, 0);
  const call = (patience: number) => run(async () => 'called', AbortSignal.timeout(patience));
  await call(2000);
  for (let tries = 0; tries < 20; tries++) await call(10).catch(() => {});
  expect(await call(2000)).toBe('called');
});

it.each(['is full', 'does not answer'])('a stop ends the waits while Redis %s', async (state) => {
  const [run, stop, work] = [sharedLimit(redis, 'api', 11, 0), new AbortController(), jest.fn(async () => {})];
  if (state === 'does not answer') process.kill(server.pid!, 'SIGSTOP');
  const calls = upTo(500).map(() => run(work, stop.signal).catch((error) => error));
  await until(() => state === 'does not answer' || work.mock.calls.length > 0);
  const started = work.mock.calls.length;
  stop.abort('why');
  const stopped = (await Promise.all(calls)).filter((outcome) => outcome === 'why');
  expect([stopped.length, work.mock.calls.length]).toEqual([500 - started, started]);
});

it('rejects, and makes no call, while Redis is down', async () => {
  const work = jest.fn(async () => {});
  await server.stop();
  await until(() => !redis.isReady);
  await expect(sharedLimit(redis, 'api', 200, 0)(work, new AbortController().signal)).rejects.toThrow('not ready');
  expect(work).not.toHaveBeenCalled();
  expect(() => sharedLimit(redis, 'api', 0.5, 0)).toThrow('too low');
});
