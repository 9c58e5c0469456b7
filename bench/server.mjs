import { once } from 'node:events';
import { createServer } from 'node:http';
import { latencies } from './uneven.mjs';

/** Answers `/N` with a record of 1 kB, after the Nth of some seeded log-normal latencies whose median is 10 ms. */
export async function serveRecords(count) {
  const delays = latencies(count, 1).map((ms) => ms / 10);
  const server = createServer((request, response) => {
    const id = Number(request.url.slice(1));
    setTimeout(() => response.end(JSON.stringify({ id, text: 'x'.repeat(1000) })), delays[id]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}
