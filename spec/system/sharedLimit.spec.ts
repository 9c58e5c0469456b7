import type { ServerResponse } from 'node:http';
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
afterEach(() => (redis.destroy(), server.stop('SIGKILL')));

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
  expect(() => sharedLimit(redis, 'api', 10, 0)).toThrow('too low');
});
