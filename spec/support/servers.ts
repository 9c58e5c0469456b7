import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { settle } from './helpers';

const closers: (() => void)[] = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** Serves on loopback until the test ends, and returns the URL. */
export async function serve(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  closers.push(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}

/** Turns the event loop until `read` has stayed the same for 500 turns. */
export async function untilSteady(read: () => number) {
  for (let calmTurns = 0; calmTurns < 500;) {
    const before = read();
    await settle();
    calmTurns = read() === before ? calmTurns + 1 : 0;
  }
}
