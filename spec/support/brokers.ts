import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** Polls another process's state. */
export async function until(isReached: () => boolean | Promise<boolean>) {
  for (let polls = 0; polls < 6000; polls++, await sleep(10)) if (await isReached()) return;
  throw new Error('The workers have stalled');
}
