// Usage: npm run consumer -- [URL of a NATS server] [ack wait in ms] [grace in ms]
// Without a URL, it starts a server of its own, and gives it some jobs.
import { setTimeout as sleep } from 'node:timers/promises';
import type { JsMsg } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { consume, setUp } from './consumer';
import { publishSamples, startServer } from './demo';

/** Stands in for your work. A job says how long it takes, and whether it fails. */
async function handle(message: JsMsg, signal: AbortSignal) {
  const { ms, fails } = message.json<{ ms: number; fails?: boolean }>();
  console.log(`start ${message.subject} ${message.seq}`);
  await sleep(ms, undefined, { signal });
  if (fails) throw new Error('This job always fails');
  console.log(`done ${message.subject} ${message.seq}`);
}

async function main(url?: string, ackWaitMs = '30000', graceMs = '10000') {
  const settings = { ackWaitMs: Number(ackWaitMs), graceMs: Number(graceMs) };
  if (!(settings.ackWaitMs > 0 && settings.graceMs >= 0)) throw new Error('The times must be numbers of milliseconds');
  const stop = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT']) process.on(name, () => stop.abort());

  const server = url ? undefined : await startServer();
  try {
    const connection = await connect({ servers: url ?? server!.url, maxReconnectAttempts: -1, reconnectTimeWait: 500 });
    try {
      await setUp(connection, settings);
      if (server) await publishSamples(connection);
      console.log('Ready. Stop it with Ctrl-C.');
      await consume(connection, handle, stop.signal, settings);
    } finally {
      await connection.close();
    }
  } finally {
    await server?.stop();
  }
}

main(...process.argv.slice(2)).catch((error: unknown) => {
  console.error(String(error));
  process.exitCode = 1;
});
