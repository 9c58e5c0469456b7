// The consumer of examples/nats-consumer, against a real server.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream, jetstreamManager, type JsMsg } from '@nats-io/jetstream';
import { connect, headers, nanos } from '@nats-io/transport-node';
import fc from 'fast-check';
import { consume, setUp } from '../../examples/nats-consumer/consumer';
import { freePort, until } from '../support/brokers';
import { thrower, upTo } from '../support/helpers';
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
    connection,
    streams,
    consumers,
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

describe('after the server has crashed', () => {
  it('exits soon after the grace', async () => {
    const { startWorker, server, info } = await startBroker(2000);
    const worker = startWorker(500);
    await until(async () => (await info()).num_waiting > 0);
    await server.stop('SIGKILL');
    const tooLate = sleep(10_000, 'still running', { ref: false });
    expect(await Promise.race([worker.stop('SIGTERM'), tooLate])).toEqual(EXITED_BY_ITSELF);
  });

  it('fetches again once it is back', async () => {
    const { startWorker, server, startServer, connection, publish, info, lines } = await startBroker(2000);
    startWorker();
    await until(async () => (await info()).num_waiting > 0);
    await server.stop('SIGKILL');
    await startServer();
    await until(() =>
      connection.rtt().then(
        () => true,
        () => false,
      ),
    );
    await publish(jobs(1));
    await until(() => lines('done').length === 1);
  }, 20_000);
});

describe('in this process', () => {
  type Broker = Awaited<ReturnType<typeof startBroker>>;
  const settings = { ackWaitMs: 120_000, graceMs: 60_000 };

  /** Runs a consumer until `isOver` resolves. */
  async function consumeUntil({ connection }: Broker, handle: (message: JsMsg) => unknown, isOver: Promise<unknown>) {
    const stop = new AbortController();
    const consumed = consume(connection, async (message) => await handle(message), stop.signal, settings);
    await Promise.race([consumed, isOver]).finally(() => stop.abort());
    await consumed;
  }
  const failAll = (broker: Broker) => consumeUntil(broker, thrower(new Error('bad')), broker.untilAcknowledged());

  it('keeps the order if it is stopped again before it has fetched all that was given back', async () => {
    const broker = await startBroker(120_000);
    await broker.publish(jobs(250), 1);
    const done: number[] = [];
    const allFetched = until(async () => (await broker.info()).num_pending === 0);
    await consumeUntil(broker, ({ seq }) => allFetched.then(() => sleep(50)).then(() => done.push(seq)), allFetched);
    // The first job waits until a few more have been fetched, and far from all.
    const fewFetched = until(async () => (await broker.info()).delivered.consumer_seq > 252);
    await consumeUntil(broker, ({ seq }) => fewFetched.then(() => sleep(50)).then(() => done.push(seq)), fewFetched);
    await consumeUntil(broker, ({ seq }) => done.push(seq), broker.untilAcknowledged());
    expect(done).toEqual(numbersTo(250));
  });

  it.each(['stream', 'consumer'])('setUp leaves a tuned %s alone', async (tuned) => {
    const { connection, streams, consumers, info } = await startBroker(2000);
    if (tuned === 'stream')
      for (const name of ['jobs', 'dead']) await streams.update(name, { max_age: nanos(3_600_000) });
    else await consumers.update('jobs', 'worker', { max_ack_pending: 7 });
    const configs = async () =>
      [await streams.info('jobs'), await streams.info('dead'), await info()].map(({ config }) => config);
    const before = await configs();
    await setUp(connection, { ackWaitMs: 9000 });
    expect(await configs()).toEqual(before);
  });

  it("keeps a slow job from being delivered again, by the existing consumer's ack_wait", async () => {
    const broker = await startBroker(1000);
    await broker.publish(jobs(1));
    await consumeUntil(broker, () => sleep(1500), broker.untilAcknowledged());
    expect((await broker.info()).delivered.consumer_seq).toBe(1);
  });

  it('keeps the data and the headers of a dead letter, up to max_payload', async () => {
    const broker = await startBroker(120_000);
    const [client, max] = [jetstream(broker.connection), broker.connection.info!.max_payload];
    const sizes = [10, max - 80, max];
    for (const [key, size] of sizes.entries()) {
      const own = headers();
      for (const tag of ['a', 'b']) own.append('Tag', tag);
      const options = size < max ? { headers: own, expect: { streamName: 'jobs' } } : {};
      await client.publish(`jobs.${key}`, 'x'.repeat(size), options);
    }
    const logged = jest.spyOn(console, 'error').mockImplementation(() => {});
    cleanUps.push(() => logged.mockRestore());
    await failAll(broker);
    const dead = await Promise.all(
      upTo(3).map((key) => broker.streams.getMessage('dead', { last_by_subj: `dead.jobs.${key}` })),
    );
    expect(
      dead.map((letter) => [
        letter!.data.length,
        letter!.header.values('Tag'),
        letter!.header.get('Orig-Expected-Stream'),
      ]),
    ).toEqual([
      [10, ['a', 'b'], 'jobs'],
      [max - 80, ['a', 'b'], 'jobs'],
      [max, [], ''],
    ]);
    expect(logged.mock.calls).toEqual(upTo(2).map(() => [expect.stringContaining('Error: bad')]));
  });

  it('keeps a dead letter whose number an earlier stream has used', async () => {
    const broker = await startBroker(120_000);
    for (const job of ['first', 'second']) {
      await broker.streams.delete('jobs');
      await setUp(broker.connection, settings);
      await broker.publish([job]);
      await failAll(broker);
    }
    expect((await broker.streams.info('dead')).state.messages).toBe(2);
  });
});

it('runs from the documented command, with a server of its own', async () => {
  const demo = background('npm', ['run', 'consumer']);
  cleanUps.push(demo.stop);
  await demo.printed(/done jobs.account-0 4/);
  await demo.stop('SIGINT');
  expect(demo.errors()).toBe('');
});
