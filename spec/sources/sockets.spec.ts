import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { get, request } from 'node:http';
import { type AddressInfo, connect, createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { map, mergeMap, NEVER, of, race, retry, Subject, takeWhile, timeout, timer } from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow, fromAbortable, safeCollect } from 'rxjs-sluice';
import { deferred } from '../support/helpers';
import { serve, untilSteady } from '../support/servers';
import { takeUnhandled } from '../support/unhandled';

describe('a server that stops reading a request can still answer it', () => {
  async function statusOf(url: string, bytes: number) {
    const posting = request(url, { method: 'POST' });
    posting.write(Buffer.alloc(bytes));
    const [response] = await once(posting, 'response');
    const answer = [response.statusCode, await text(response)];
    posting.destroy();
    return answer;
  }

  it('when the body is too large', async () => {
    const url = await serve((incoming, response) => {
      let size = 0;
      const body = flow<Buffer>(incoming).pipe(takeWhile((bytes) => (size += bytes.length) < 100_000));
      void safeCollect(body, () => {}).then(() => response.writeHead(413).end(incoming.socket.remoteAddress));
    });
    expect(await statusOf(url, 1_000_000)).toEqual([413, '127.0.0.1']);
  });

  it('when a read is pending', async () => {
    const url = await serve((incoming, response) => {
      void safeCollect(flow(incoming), () => {}, { until: timer(10) }).then(() => response.writeHead(408).end());
    });
    expect(await statusOf(url, 10)).toEqual([408, '']);
  });
});

it('a client that stops reading a response closes the connection', async () => {
  const closed = deferred();
  const url = await serve((_, response) => response.on('close', closed.resolve).write('a'));
  const [response] = await once(get(url), 'response');
  const until = new Subject<void>();
  await safeCollect(flow(response), () => until.next(), { until });
  await closed.promise;
  expect(response.socket.destroyed).toBe(true);
});

it('a half-open TCP client gets a reply to each request', async () => {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    const replies = flow<string>(socket.setEncoding('utf8')).pipe(
      mergeMap((requests) => [...requests]),
      concurrentMapOrdered((letter) => timer(20).pipe(map(() => letter.toUpperCase()))),
    );
    void safeCollect(replies, (reply) => socket.write(reply)).then(() => socket.end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect((server.address() as AddressInfo).port, '127.0.0.1').end('abc');
  expect(await text(client).finally(() => server.close())).toBe('ABC');
});

it.each([
  ['a timeout', () => AbortSignal.timeout(300)],
  [
    'a reason of its own',
    (controller = new AbortController()) => (
      setTimeout(() => controller.abort(new Error('gone')), 300),
      controller.signal
    ),
  ],
])('%s that stops both a sink and a fetch in its generator is only a rejection', async (_, makeSignal) => {
  const url = await serve((_, response) => response.write('a'));
  const signal = makeSignal();
  const chunks = flow(async function* () {
    yield* (await fetch(url, { signal })).body as any;
  });
  const outcome = await safeCollect(chunks, () => NEVER, { signal }).catch((error) => error);
  expect([outcome === signal.reason, await takeUnhandled()]).toEqual([true, []]);
});

it('each fetch that times out is closed at the server', async () => {
  const closed: Promise<unknown>[] = [];
  const attemptIsOver = new Subject<void>();
  const url = await serve((_, response) => {
    if (closed.push(once(response, 'close')) === 3) response.end('third');
    else attemptIsOver.next();
  });
  const whenStalled = mergeMap(() => NEVER.pipe(timeout(1)));
  const attempt = fromAbortable((signal) => fetch(url, { signal }).then((response) => response.text()));
  const answers: string[] = [];
  const attempts = concurrentMap(() => race(attempt, attemptIsOver.pipe(whenStalled)).pipe(retry(2)));
  await safeCollect(of(0).pipe(attempts), (answer) => answers.push(answer));
  await Promise.all(closed);
  expect([answers, closed.length]).toEqual([['third'], 3]);
});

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
