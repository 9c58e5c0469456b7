import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { json } from 'node:stream/consumers';

/** Counts the lines of a batch, and answers after an uneven delay: mostly a few milliseconds, sometimes forty. */
function confirmBatch(incoming, response) {
  let lines = 0;
  incoming.on('data', (bytes) => {
    for (let at = -1; (at = bytes.indexOf('\n', at + 1)) >= 0;) lines++;
  });
  incoming.on('end', () => {
    const receipt = JSON.stringify({ batch: Number(incoming.url.slice(1)), lines });
    setTimeout(() => response.end(receipt), 1 + 40 * Math.random() ** 6);
  });
}

/** Starts a server on loopback, and returns its client. */
export async function startServer() {
  const server = createServer(confirmBatch).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const agent = new Agent({ keepAlive: true });
  const target = { host: '127.0.0.1', port: server.address().port, method: 'POST', agent };

  return {
    async post(batch, lines, signal) {
      const posting = request({ ...target, path: `/${batch}`, signal }).end(`${lines.join('\n')}\n`, 'latin1');
      const [response] = await once(posting, 'response');
      return json(response);
    },
    close() {
      agent.destroy();
      server.close();
    },
  };
}
