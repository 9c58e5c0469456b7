// The consumer of examples/nats-consumer, against a real server.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import fc from 'fast-check';
import { setUp } from '../../examples/nats-consumer/consumer';
import { freePort, until } from '../support/brokers';
import { upTo } from '../support/helpers';
import { scratchFolder } from '../support/packed';
import { background, TSX } from '../support/processes';

const scratch = scratchFolder();
const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

const EXITED_BY_ITSELF = [0, null];
const momentsUpTo = (max: number) => fc.sample(fc.noBias(fc.integer({ min: 1, max })), { seed: 32, numRuns: 3 });

async function startBroker(ackWaitMs: number) {
  const [port, store] = [await freePort(), mkdtempSync(join(scratch, 'nats-'))];
  async function startServer() {
    const server = background('nats-server', ['-js', '-a', '127.0.0.1', '-p', `${port}`, '-sd', store]);
    cleanUps.push(server.stop);
    await until(() => server.errors().includes('Server is ready'));
    return server;
  }
  const server = await startServer();
  const url = `nats://127.0.0.1:${port}`;
  const connection = await connect({ servers: url, maxReconnectAttempts: -1, reconnectTimeWait: 100 });
  cleanUps.push(() => connection.close());
  await setUp(connection, { ackWaitMs });
  const { streams, consumers } = await jetstreamManager(connection);
  const workers: ReturnType<typeof background>[] = [];
  const lines = (word: string) =>
    workers
      .flatMap((worker) => [...worker.text().matchAll(new RegExp(`^${word} (\\S+) (\\d+)$`, 'gm'))])
      .map(([, key, seq]) => ({ key, seq: +seq }));
  const info = () => consumers.info('jobs', 'worker');
  return {
    server,
    startServer,
    streams,
    lines,
    info,
    /** A job's sequence number is its position, from 1. */
    publish: async (jobs: (object | string)[], keys = 4) => {
      for (const [index, job] of jobs.entries()) {
        await jetstream(connection).publish(
          `jobs.${index % keys}`,
          typeof job === 'string' ? job : JSON.stringify(job),
        );
      }
    },
    startWorker: (graceMs = 60_000) => {
      const worker = background(process.execPath, [
        '--import',
        TSX,
        'examples/nats-consumer/main.ts',
        url,
        `${ackWaitMs}`,
        `${graceMs}`,
      ]);
      workers.push(worker);
      cleanUps.push(() => worker.stop('SIGKILL'));
      return worker;
    },
    untilAcknowledged: () =>
      until(() =>
        info().then(
          ({ num_pending, num_ack_pending }) => num_pending + num_ack_pending === 0,
          () => false,
        ),
      ),
  };
}

const jobs = (count: number, ms = 10) => upTo(count).map(() => ({ ms }));
const numbersTo = (count: number) => upTo(count).map((index) => index + 1);
const byKey = (lines) => lines.toSorted((a, b) => a.key.localeCompare(b.key));
const bySeq = (lines) => lines.toSorted((a, b) => a.seq - b.seq);

it('fetches only as fast as it works, and does each job once and in order through three SIGTERMs', async () => {
  const { publish, startWorker, lines, info, untilAcknowledged } = await startBroker(120_000);
  await publish(jobs(900));
  for (const moment of momentsUpTo(100)) {
    const [stopAt, worker] = [lines('done').length + moment, startWorker()];
    await until(() => lines('done').length >= stopAt);
    // 256 wait in the map and 4 run. The rest is for acknowledgements that are on their way.
    expect((await info()).num_ack_pending).toBeLessThanOrEqual(300);
    expect([await worker.stop('SIGTERM'), worker.errors()]).toEqual([EXITED_BY_ITSELF, '']);
  }
  startWorker();
  await untilAcknowledged();
  expect(bySeq(lines('start')).map(({ seq }) => seq)).toEqual(numbersTo(900));
  expect(byKey(lines('done'))).toEqual(byKey(bySeq(lines('done'))));
});

it('loses no job to three SIGKILLs', async () => {
  const { publish, startWorker, lines, untilAcknowledged } = await startBroker(2000);
  await publish(jobs(400));
  for (const moment of momentsUpTo(40)) {
    const [stopAt, worker] = [lines('done').length + moment, startWorker()];
    await until(() => lines('done').length >= stopAt);
    await worker.stop('SIGKILL');
  }
  const last = startWorker();
  await untilAcknowledged();
  await last.stop();
  expect([...new Set(bySeq(lines('done')).map(({ seq }) => seq))]).toEqual(numbersTo(400));
});

it('retries, makes dead letters, and keeps the jobs behind them from being delivered again', async () => {
  const { publish, startWorker, lines, streams, info, untilAcknowledged } = await startBroker(2000);
  await publish([{ ms: 0, fails: true }, 'no JSON', { ms: 0 }], 1);
  const worker = startWorker();
  await untilAcknowledged();
  await worker.stop();
  expect(lines('start').map(({ seq }) => seq)).toEqual([1, 1, 1, 1, 3]);
  const dead = await Promise.all([1, 2].map((seq) => streams.getMessage('dead', { seq })));
  expect([dead[0]!.header.get('Error'), dead[1]!.string()]).toEqual(['Error: This job always fails', 'no JSON']);
  expect((await info()).delivered.consumer_seq).toBe(3);
});

it('gives back a job that fails during the shutdown and one that misses the deadline, and finishes the other', async () => {
  const { publish, startWorker, lines, streams } = await startBroker(120_000);
  await publish([{ ms: 1500, fails: true }, { ms: 2000 }, { ms: 600_000 }]);
  const worker = startWorker(4000);
  await until(() => lines('start').length === 3);
  expect(await worker.stop('SIGTERM')).toEqual(EXITED_BY_ITSELF);
  expect([lines('done').map(({ seq }) => seq), (await streams.info('dead')).state.messages]).toEqual([[2], 0]);
  startWorker();
  await until(() => lines('start').length >= 5);
  expect(
    lines('start')
      .map(({ seq }) => seq)
      .slice(3, 5),
  ).toEqual([1, 3]);
});

it('carries on after a restart of the server, and exits while the server is down', async () => {
  const { publish, startWorker, lines, server, startServer, untilAcknowledged } = await startBroker(2000);
  await publish(jobs(400));
  const worker = startWorker();
  await until(() => lines('done').length >= 20);
  await server.stop();
  const second = await startServer();
  await untilAcknowledged();
  await second.stop();
  expect(await worker.stop('SIGTERM')).toEqual(EXITED_BY_ITSELF);
  expect([...new Set(bySeq(lines('done')).map(({ seq }) => seq))]).toEqual(numbersTo(400));
});

it('runs from the documented command, with a server of its own', async () => {
  const demo = background('npm', ['run', 'consumer']);
  cleanUps.push(demo.stop);
  await demo.printed(/done jobs.account-0 4/);
  await demo.stop('SIGINT');
  expect(demo.errors()).toBe('');
});
