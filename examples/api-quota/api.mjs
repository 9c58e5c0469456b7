import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

/** A loopback API that limits both requests and tokens. Every `busyEvery`th request gets a 429 all the same. */
export async function startApi({ requests, tokens, per }, busyEvery) {
  const count = { received: 0, answered: 0, tokens: 0, busy: 0, overLimit: 0 };
  let recent = [];

  const server = createServer(async (request, response) => {
    const { id, maxTokens } = await json(request);
    const usage = Math.ceil((maxTokens * (1 + ((7 * id) % 10))) / 10);
    const now = performance.now();
    recent = recent.filter(({ at }) => at > now - per);
    const isOverLimit = recent.length >= requests || recent.reduce((sum, call) => sum + call.usage, usage) > tokens;
    if (++count.received % busyEvery === 0 || isOverLimit) {
      count[isOverLimit ? 'overLimit' : 'busy']++;
      return response.writeHead(429, { 'retry-after': '1' }).end();
    }
    recent.push({ at: now, usage });
    await sleep(10);
    count.answered++;
    count.tokens += usage;
    response.end(JSON.stringify({ usage }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/`, count, stop: () => server.close().closeAllConnections() };
}
