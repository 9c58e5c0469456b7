// A server and some jobs, for trying the consumer out.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { jetstream } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';

export async function startServer() {
  const folder = await mkdtemp(join(tmpdir(), 'nats-'));
  // It is detached so that Ctrl-C does not stop it before the consumer has given its messages back.
  const server = spawn('nats-server', ['-js', '-a', '127.0.0.1', '-p', '-1', '-sd', folder], { detached: true });
  await once(server, 'spawn').catch(() =>
    Promise.reject(new Error('Install nats-server, or give the URL of a server')),
  );
  const exited = once(server, 'exit');
  const stop = () => (server.kill(), exited.then(() => rm(folder, { recursive: true })));

  for await (const line of createInterface({ input: server.stderr })) {
    const address = /client connections on (\S+)/.exec(line)?.[1];
    if (address) return { url: `nats://${address}`, stop };
  }
  throw new Error('nats-server did not start');
}

export async function publishSamples(connection: NatsConnection) {
  for (let job = 0; job < 60; job++) {
    await jetstream(connection).publish(`jobs.account-${job % 3}`, JSON.stringify({ ms: 200, fails: job === 4 }));
  }
}
