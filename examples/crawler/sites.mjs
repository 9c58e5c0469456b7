import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

/** Three loopback servers with a tree of `pages` between them. Each page also links home, and the last is broken. */
export async function startSites(pages) {
  const load = { requests: 0, open: 0, mostOpen: 0, mostOpenOnOneHost: 0 };
  const servers = [0, 1, 2].map(() => {
    let openHere = 0;
    return createServer(async (request, response) => {
      load.requests++;
      load.mostOpen = Math.max(load.mostOpen, ++load.open);
      load.mostOpenOnOneHost = Math.max(load.mostOpenOnOneHost, ++openHere);
      await sleep(2);
      load.open--;
      openHere--;
      const page = Number(request.url.slice(1));
      const children = [1, 2, 3, 4].map((child) => 4 * page + child).filter((child) => child < pages);
      response.statusCode = page === pages - 1 ? 500 : 200;
      response.setHeader('content-type', 'text/html');
      response.end([0, ...children].map((target) => `<a href="${urlOf(target)}">${target}</a>`).join('\n'));
    }).listen(0, '127.0.0.1');
  });
  await Promise.all(servers.map((server) => once(server, 'listening')));

  const hosts = servers.map((server) => `127.0.0.1:${server.address().port}`);
  const urlOf = (page) => `http://${hosts[Math.floor(page / 4) % hosts.length]}/${page}`;
  return { hosts, home: urlOf(0), load, stop: () => servers.forEach((server) => server.close().closeAllConnections()) };
}
