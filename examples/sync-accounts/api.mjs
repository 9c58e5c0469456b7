// A strict API. It takes `limit` calls in any second, refuses an account's writes that are out of order, and leaves
// some calls unanswered.
import { once } from 'node:events';
import { createServer } from 'node:http';

const STALL_EVERY = 97;

export function createApi(limit, now) {
  const recentCalls = [];
  const written = new Map();
  const counts = { calls: 0, throttled: 0, outOfOrder: 0, stalled: 0 };

  function write({ account, sequence }) {
    const sequences = written.get(account) ?? [];
    // A write may come again, and even late, since the client may have given up waiting for its answer.
    if (sequence < sequences.length) return { status: 200 };
    if (sequence !== sequences.length) {
      counts.outOfOrder++;
      return { status: 409 };
    }
    written.set(account, [...sequences, sequence]);
    return { status: 200 };
  }

  /** The answer to a call, or nothing if it stalls. */
  function answer(record) {
    while (recentCalls[0] <= now() - 1000) recentCalls.shift();
    if (recentCalls.length >= limit) {
      counts.throttled++;
      return { status: 429, retryAfter: 1 };
    }
    recentCalls.push(now());
    if (++counts.calls % STALL_EVERY !== 0) return write(record);
    // Every other stall comes after the write.
    if (++counts.stalled % 2 === 0) write(record);
    return undefined;
  }

  return { answer, written, counts };
}

/** Serves `PUT /<account>/<sequence>` on loopback. */
export async function serve(api) {
  const server = createServer((request, response) => {
    const [, account, sequence] = request.url.split('/');
    const answer = api.answer({ account, sequence: Number(sequence) });
    if (answer) response.writeHead(answer.status, answer.retryAfter && { 'retry-after': answer.retryAfter }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}
