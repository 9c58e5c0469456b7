import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, type ReadStream } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Piscina } from 'piscina';
import { concat, finalize, map, NEVER, toArray } from 'rxjs';
import {
  awaitFirst,
  awaitSingle,
  chunkedByTimeOrSize,
  concurrentMapOrdered,
  flow,
  safeCollect,
  toAsyncIterable,
} from 'rxjs-sluice';
import { mapOnThreads } from '../../examples/recipes/workerPool';
import { counter, deferred, record, settle, upTo } from '../support/helpers';
import { untilSteady } from '../support/servers';

it('stalls a TCP sender behind a slow collector, and then delivers every byte', async () => {
  const total = 128 * 2 ** 20;
  const [sentHash, receivedHash] = [createHash('sha1'), createHash('sha1')];
  let sent = 0;
  let received = 0;

  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const sender = connect((server.address() as AddressInfo).port, '127.0.0.1');
  const [socket] = await once(server, 'connection');
  server.close();

  const sending = pipeline(function* () {
    for (let block = 0; sent < total; block++) {
      const bytes = Buffer.alloc(2 ** 16, block);
      sentHash.update(bytes);
      sent += bytes.length;
      yield bytes;
    }
  }, sender);

  const [started, resume] = [deferred(), deferred()];
  const collecting = safeCollect(flow<Buffer>(socket), (bytes) => {
    receivedHash.update(bytes);
    received += bytes.length;
    started.resolve();
    return resume.promise;
  });

  await started.promise;
  await untilSteady(() => sent);
  const sentWhileStalled = sent;
  resume.resolve();
  await Promise.all([sending, collecting]);

  // What got out is in the kernel's socket buffers, a few megabytes.
  expect(sentWhileStalled).toBeLessThan(total / 2);
  expect([received, receivedHash.digest('hex')]).toEqual([total, sentHash.digest('hex')]);
});

describe('stream.pipeline from toAsyncIterable', () => {
  const batchesOf = (source) =>
    toAsyncIterable(
      source.pipe(
        chunkedByTimeOrSize({ maxSize: 10 }),
        concurrentMapOrdered(async (batch) => batch, 2),
      ),
    );

  it('keeps the source bounded behind a slow writable', async () => {
    const numbers = counter(10_000);
    const written: number[] = [];
    let mostAhead = 0;
    const slow = new Writable({
      objectMode: true,
      highWaterMark: 2,
      write(batch, _, done) {
        mostAhead = Math.max(mostAhead, numbers.pulled - written.push(...batch));
        setImmediate(done);
      },
    });
    await pipeline(batchesOf(numbers.source), slow);
    expect(written).toEqual(upTo(10_000));
    expect(mostAhead).toBeLessThanOrEqual(100);
  });

  const failing = () =>
    new Writable({ objectMode: true, write: (_, __, done) => setImmediate(done, new Error('disk full')) });

  it('closes the source when the writable fails', async () => {
    const numbers = counter();
    await expect(pipeline(batchesOf(numbers.source), failing())).rejects.toThrow('disk full');
    expect(numbers.closed).toBe(true);
    expect(numbers.pulled).toBeLessThan(1000);
  });

  it('closes an idle source too, through Readable.from', async () => {
    const closed = deferred();
    const idle = concat(flow([1]), NEVER).pipe(finalize(closed.resolve));
    await expect(pipeline(Readable.from(toAsyncIterable(idle)), failing())).rejects.toThrow('disk full');
    await closed.promise;
  });
});

describe('the worker-pool recipe', () => {
  const sharedInts = (length: number) => new Int32Array(new SharedArrayBuffer(4 * length));
  let pool: Piscina;
  beforeEach(
    () =>
      void (pool = new Piscina({ filename: join(__dirname, '../fixtures/worker.mjs'), minThreads: 3, maxThreads: 3 })),
  );
  afterEach(() => pool.destroy());

  it('emits in order what three threads finish in reverse', async () => {
    const [turns, started] = [sharedInts(3), sharedInts(1)];
    turns[2] = 1;
    const jobs = flow(upTo(3)).pipe(map((index) => ({ index, turns, started })));
    const results: any[] = await awaitSingle(jobs.pipe(mapOnThreads(pool), toArray()));
    expect(results.map(({ index }) => index)).toEqual([0, 1, 2]);
    expect(new Set([0, ...results.map(({ threadId }) => threadId)]).size).toBeGreaterThanOrEqual(3);
  });

  it('cancels the threads that are running, and starts no more', async () => {
    const [turns, started] = [sharedInts(9), sharedInts(1)];
    const run = jest.spyOn(pool, 'run');
    const seen = record(
      flow(upTo(9)).pipe(
        map((index) => ({ index, turns, started })),
        mapOnThreads(pool),
      ),
    );
    while (Atomics.load(started, 0) < 3) await settle();
    seen.unsubscribe();
    const outcomes = await Promise.allSettled(run.mock.results.map(({ value }) => value));
    expect(outcomes).toMatchObject(Array(3).fill({ status: 'rejected', reason: { name: 'AbortError' } }));
  });
});

it('closes the file behind readline only if that has the signal', async () => {
  const isClosed = async (withSignal: boolean) => {
    let input!: ReadStream;
    const lines = flow((signal) => {
      input = createReadStream(join(__dirname, '../../package-lock.json'), withSignal ? { signal } : {});
      return createInterface({ input });
    });
    await awaitFirst(lines);
    await settle();
    const { destroyed } = input;
    input.destroy();
    return destroyed;
  };
  expect([await isClosed(false), await isClosed(true)]).toEqual([false, true]);
});
