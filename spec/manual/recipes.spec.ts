import { once } from 'node:events';
import fs from 'node:fs';
import { type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  BehaviorSubject,
  catchError,
  concat,
  distinctUntilChanged,
  finalize,
  map,
  of,
  reduce,
  shareReplay,
  Subject,
  takeWhile,
  throwError,
  toArray,
} from 'rxjs';
import {
  awaitFirst,
  awaitSingle,
  Channel,
  chunkedByTimeOrSize,
  concurrentMap,
  conflate,
  flow,
  retrying,
  safeCollect,
  Semaphore,
  toChannel,
} from 'rxjs-sluice';
import { WebSocketServer } from 'ws';
import { runPoller } from '../../examples/recipes/actor';
import { renderUntilDestroyed } from '../../examples/recipes/angular';
import { shareOut } from '../../examples/recipes/competingWorkers';
import { download } from '../../examples/recipes/download';
import { saveEffect } from '../../examples/recipes/effect';
import { fairSelect } from '../../examples/recipes/fairSelect';
import { untilSet } from '../../examples/recipes/flag';
import { askAll } from '../../examples/recipes/gather';
import { csvRows } from '../../examples/recipes/parseFile';
import { pages } from '../../examples/recipes/prefetch';
import { toResponse, writeRows } from '../../examples/recipes/respond';
import { nextMessage } from '../../examples/recipes/select';
import { sharedFlow } from '../../examples/recipes/sharedFlow';
import { messagesFrom } from '../../examples/recipes/webSocket';
import { counter, deferred, record, settle, sleep, track, upTo } from '../support/helpers';
import { root } from '../support/processes';
import { serve, untilSteady } from '../support/servers';

it('selects one value from two channels, or times out', async () => {
  jest.useFakeTimers();
  const [a, b] = [new Channel({ capacity: 1 }), new Channel({ capacity: 1 })];
  a.trySend('a');
  b.trySend('b');
  expect([await nextMessage(a, b, 100), b.size, await nextMessage(a, b, 100)]).toEqual(['a', 1, 'b']);

  const racing = nextMessage(a, b, 100);
  b.trySend('first');
  a.trySend('second');
  expect([await racing, await a.receive(), jest.getTimerCount()]).toEqual(['first', 'second', 0]);

  const idle = nextMessage(a, b, 100);
  jest.advanceTimersByTime(100);
  expect(await idle).toBe('timeout');
});

it('selects fairly between channels that are never empty', async () => {
  const select = fairSelect(['aaa', 'bbb', 'ccc'].map((letters) => toChannel(flow(letters))));
  let taken = '';
  while (taken.length < 6) taken += await select();
  expect(taken).toBe('abcabc');
});

it('runs an effect that outlives a failure, and does not slow a flow that dispatches', async () => {
  const actions = new Subject<{ type: string; id: number }>();
  const seen = record(saveEffect(actions, async (id) => (id ? undefined : Promise.reject('down'))));
  const dispatched = record(flow(upTo(20)), { onValue: (id) => actions.next({ type: 'save', id }) });
  expect(dispatched.end).toBe('complete');
  await settle();
  expect(seen.values.toSorted((a, b) => a.id - b.id).map(({ type }) => type)).toEqual([
    'saveFailed',
    ...Array(19).fill('saved'),
  ]);
});

describe('with work that is ended by hand', () => {
  let calls: { value: unknown; end: () => void }[];
  const work = (value: unknown) => new Promise((resolve) => calls.push({ value, end: () => resolve(value) }));
  const afterEnding = async (...positions: number[]) => {
    positions.forEach((position) => calls[position].end());
    await settle();
    return calls.map(({ value }) => value);
  };
  beforeEach(() => void (calls = []));

  it('gives each job to a worker that is free', async () => {
    record(shareOut(toChannel(flow('abcd')), [work, work]));
    expect([await afterEnding(), await afterEnding(1), await afterEnding(2)].map((jobs) => jobs.join(''))).toEqual([
      'ab',
      'abc',
      'abcd',
    ]);
  });
});

it('runs an actor that polls and obeys a stop message', async () => {
  const inbox = new Channel<any>({ capacity: 1 });
  const messages = [{ type: 'watch', url: 'a' }, { type: 'watch', url: 'b' }, { type: 'stop' }];
  const polls: string[] = [];
  await runPoller(inbox, async (urls) => void inbox.trySend(messages[polls.push(urls.join()) - 1]));
  expect(polls).toEqual(['', 'a', 'a,b']);
});

it('fetches exactly one page ahead', async () => {
  const fetchPage = jest.fn(async (cursor = '1') => ({
    items: [cursor],
    next: cursor < '4' ? `${+cursor + 1}` : undefined,
  }));
  const seen = record(pages(fetchPage), { hold: true });
  for (const fetched of [2, 3, 4, 4]) {
    await settle();
    expect(fetchPage).toHaveBeenCalledTimes(fetched);
    seen.release();
  }
  expect([seen.values.flat(), seen.end]).toEqual([['1', '2', '3', '4'], 'complete']);
});

it('gathers from several servers although some fail', async () => {
  const outcomes = await askAll(['up', 'down', 'also up'], async (server) =>
    server === 'down' ? Promise.reject('503') : 200,
  );
  expect(new Set(outcomes)).toEqual(
    new Set([
      { server: 'up', answer: 200 },
      { server: 'down', error: '503' },
      { server: 'also up', answer: 200 },
    ]),
  );
});

it('waits for a flag without spinning', async () => {
  const flag = new BehaviorSubject(false);
  const waiting = track(untilSet(flag));
  await settle();
  expect(waiting.status).toBe('pending');
  flag.next(true);
  await untilSet(flag);
  expect([waiting.status, flag.observed]).toEqual(['resolved', false]);
});

it('suspends emit on a shared flow until every collector is ready', async () => {
  const { values, emit } = sharedFlow<number>();
  const [fast, slow] = [record(values), record(values, { hold: true })];
  await emit(1);
  const second = track(emit(2));
  await settle();
  expect(second.status).toBe('pending');
  slow.release();
  expect([fast.values, slow.values]).toEqual([
    [1, 2],
    [1, 2],
  ]);
});

it('renders nothing once an Angular component is destroyed', async () => {
  const prices = new Subject<number>();
  const drawing = deferred();
  const render = jest.fn(() => drawing.promise);
  let destroy;
  const done = renderUntilDestroyed({ onDestroy: (callback) => (destroy = callback) }, prices, render);
  [1, 2].forEach((price) => prices.next(price));
  destroy();
  drawing.resolve();
  await done;
  expect([render.mock.calls.length, prices.observed]).toEqual([1, false]);
  await expect(
    renderUntilDestroyed(
      { onDestroy() {} },
      throwError(() => 'why'),
      render,
    ),
  ).rejects.toBe('why');
});

describe("the stock counterparts of Kotlin's operators", () => {
  it('catch, onCompletion and transformWhile', async () => {
    const numbers = counter();
    const log: unknown[] = [];
    const recovered = concat(
      flow([-1]),
      throwError(() => 'why'),
    ).pipe(
      catchError(() => numbers.source),
      takeWhile((n) => n < 1, true),
      finalize(() => log.push('completed')),
    );
    await safeCollect(recovered, async (n) => log.push(n));
    expect([log, numbers.pulled]).toEqual([[-1, 0, 1, 'completed'], 2]);
  });

  it('StateFlow conflates, and skips equal values', () => {
    const state = new BehaviorSubject(0);
    const seen = record(state.pipe(distinctUntilChanged(), conflate()), { hold: true });
    [1, 2, 2].forEach((value) => state.next(value));
    seen.releaseToTheEnd();
    state.next(2);
    expect(seen.values).toEqual([0, 2]);
  });

  it('fold and toList', async () => {
    expect(await awaitSingle(flow([1, 2, 3]).pipe(reduce((sum, n) => sum + n, 0)))).toBe(6);
    expect(await awaitSingle(flow([1, 2, 3]).pipe(toArray()))).toEqual([1, 2, 3]);
  });

  it('StateFlow, stateIn and launchIn', async () => {
    const updates = new Channel<string>();
    const state = concat(of('initial'), updates).pipe(shareReplay({ bufferSize: 1, refCount: true }));
    const scope = state.subscribe();
    await updates.send('changed');
    expect(await awaitFirst(state)).toBe('changed');
    scope.unsubscribe();
    expect(updates.trySend('unheard').status).toBe('full');
  });
});

it('writes a lone value at once, and lets a batch grow while the writer is busy', async () => {
  jest.useFakeTimers();
  const values = new Subject<number>();
  const seen = record(
    values.pipe(
      chunkedByTimeOrSize({ maxSize: 1000, maxWait: 0 }),
      concurrentMap((batch) => sleep(35).then(() => batch), { concurrency: 1, prefetch: 0 }),
    ),
  );
  upTo(7).forEach((value) => setTimeout(() => values.next(value), 10 * value));
  await jest.runAllTimersAsync();
  expect(seen.values).toEqual([[0], [1, 2, 3], [4, 5, 6]]);
});

it('lets other calls run during a backoff, and never more than the limit', async () => {
  jest.useFakeTimers({ now: 0 });
  const starts: string[] = [];
  async function call(name: string) {
    const isFirst = starts.push(`${name} at ${Date.now()}`) === 1;
    await sleep(10);
    if (isFirst) throw new Error('busy');
  }
  record(flow(['a', 'b', 'c']).pipe(concurrentMap(retrying(call, { delay: 1000, limit: new Semaphore(1) }), 10)));
  await jest.runAllTimersAsync();
  expect(starts).toEqual(['a at 0', 'b at 10', 'c at 20', 'a at 1010']);
});

it('carries on past a failure in a map with finishOn', async () => {
  const ask = retrying(async (n: number) => (n ? n : Promise.reject('503')), {
    count: 0,
    onGiveUp: (error) => [error],
  });
  const seen = record(of(0, 1).pipe(concurrentMap(ask, { concurrency: 1, finishOn: new AbortController().signal })));
  await settle();
  expect([seen.values, seen.end]).toEqual([['503', 1], 'complete']);
});

describe('when something goes wrong', () => {
  const failure = new Error('down');

  it('a select rejects if a channel has failed, and leaves the other open', async () => {
    const [a, b] = [new Channel(), new Channel({ capacity: 1 })];
    const selected = nextMessage(a, b, 100);
    a.close(failure);
    await expect(selected).rejects.toBe(failure);
    b.trySend('kept');
    expect(b.size).toBe(1);
  });

  it('a fair select that is aborted takes no later value', async () => {
    const [channel, stop] = [new Channel({ capacity: 1 }), new AbortController()];
    const selected = track(fairSelect([new Channel(), channel])({ signal: stop.signal }));
    stop.abort(failure);
    channel.trySend('kept');
    await settle();
    expect([selected, channel.size]).toEqual([{ status: 'rejected', value: failure }, 1]);
  });

  it('a wait for a flag can be aborted', async () => {
    const [flag, stop] = [new BehaviorSubject(false), new AbortController()];
    const waiting = track(untilSet(flag, stop.signal));
    stop.abort(failure);
    await settle();
    expect([waiting, flag.observed]).toEqual([{ status: 'rejected', value: failure }, false]);
  });

  it('an actor rejects if a poll does, or if its inbox has failed', async () => {
    const inbox = new Channel<any>();
    await expect(runPoller(inbox, () => Promise.reject(failure))).rejects.toBe(failure);
    await expect(runPoller(inbox, async () => void inbox.close(failure))).rejects.toBe(failure);
  });

  it('a failed job stops all the workers, and the other jobs stay in the channel', async () => {
    const jobs = new Channel<number>({ capacity: 5 });
    upTo(5).forEach((job) => jobs.trySend(job));
    const seen = record(shareOut(jobs, [() => Promise.reject(failure), () => deferred().promise]));
    await settle();
    expect([seen.end, jobs.size]).toEqual([{ error: failure }, 3]);
  });

  it('a page that fails ahead of the consumer comes after the one before it', async () => {
    const fetchPage = async (cursor?: string) => (cursor ? Promise.reject(failure) : { items: ['a'], next: '2' });
    const seen = record(pages(fetchPage), { hold: true });
    await settle();
    seen.releaseToTheEnd();
    expect([seen.values, seen.end]).toEqual([[['a']], { error: failure }]);
  });

  it('a collector of a shared flow that fails lets emit go on to the others', async () => {
    const { values, emit } = sharedFlow<number>();
    const [busy, other] = [deferred(), record(values)];
    const failing = track(safeCollect(values, () => busy.promise));
    await emit(1);
    const second = track(emit(2));
    await settle();
    expect(second.status).toBe('pending');
    busy.reject(failure);
    await settle();
    expect([failing.status, second.status, other.values]).toEqual(['rejected', 'resolved', [1, 2]]);
  });

  it('a Response whose rows fail does not look complete', async () => {
    await expect(
      toResponse(
        concat(
          of(1),
          throwError(() => failure),
        ),
      ).text(),
    ).rejects.toThrow('down');
  });
});

describe('streaming', () => {
  const ROWS = 100_000;
  const rowsOf = (numbers: ReturnType<typeof counter>) =>
    numbers.source.pipe(map((id) => ({ id, text: 'x'.repeat(1000) })));

  it('a download holds the server, and stopping it closes both ends', async () => {
    const numbers = counter(ROWS);
    const left = deferred<any>();
    const url = await serve((_, response) => void writeRows(rowsOf(numbers), response).catch(left.resolve));
    const started = deferred();
    const seen = record(download(url), { hold: true, onValue: () => started.resolve() });
    await started.promise;
    await untilSteady(() => numbers.pulled);
    seen.unsubscribe();
    expect((await left.promise).code).toBe('ERR_STREAM_PREMATURE_CLOSE');
    // What got out is in the kernel's socket buffers, a few megabytes.
    expect([numbers.pulled < ROWS / 2, numbers.closed]).toEqual([true, true]);
  });

  it('a download fails on a bad status', async () => {
    const url = await serve((_, response) => response.writeHead(404).end());
    await expect(safeCollect(download(url), () => {})).rejects.toThrow('answered 404');
  });

  it('a Response has every row', async () => {
    expect(await toResponse(counter(3).source).text()).toBe('0\n1\n2\n');
  });
});

describe('the WebSocket recipe', () => {
  let server: WebSocketServer;
  const url = () => `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
  beforeEach(() => once((server = new WebSocketServer({ host: '127.0.0.1', port: 0 })), 'listening'));
  afterEach(() => (server.clients.forEach((client) => client.terminate()), server.close()));

  it('makes the server wait for a busy consumer, and then gets every message whole', async () => {
    const seen = record(messagesFrom(url()), { hold: true });
    const [socket] = await once(server, 'connection');
    const padding = ' '.repeat(100_000);
    let sent = 0;
    upTo(500).forEach((n) => socket.send(`${n}${padding}`, () => sent++));
    socket.close();
    await untilSteady(() => sent);
    expect([seen.values.length, sent < 250]).toEqual([1, true]);

    while (!seen.end) await settle().then(seen.release);
    expect([seen.values.map(Number), seen.end]).toEqual([upTo(500), 'complete']);
  });

  it.each<[number, (socket) => void]>([
    [1011, (socket) => socket.close(1011)],
    [1006, (socket) => socket.terminate()],
  ])('fails after its messages when the socket closes with %d', async (code, end) => {
    const seen = record(messagesFrom(url()));
    const [socket] = await once(server, 'connection');
    socket.send('hello', () => end(socket));
    while (!seen.end) await settle();
    expect([seen.values, seen.end]).toMatchObject([
      ['hello'],
      { error: { message: expect.stringContaining(`${code}`) } },
    ]);
  });

  it('closes the connection when it is unsubscribed', async () => {
    const first = awaitFirst(messagesFrom(url()));
    const [socket] = await once(server, 'connection');
    socket.send('hello');
    expect((await Promise.all([first, once(socket, 'close')]))[0]).toBe('hello');
  });
});

describe('the recipe for a parser', () => {
  it('closes the file when it is stopped', async () => {
    const opening = jest.spyOn(fs, 'createReadStream');
    const folder = fs.mkdtempSync(join(tmpdir(), 'rows-'));
    fs.writeFileSync(join(folder, 'rows.csv'), 'a,b\n'.repeat(500_000));
    await awaitFirst(csvRows(join(folder, 'rows.csv'))).finally(() => fs.rmSync(folder, { recursive: true }));
    const file = opening.mock.results[0].value;
    opening.mockRestore();
    if (!file.closed) await new Promise((closed) => file.on('close', closed));
    expect([file.closed, file.readableEnded]).toEqual([true, false]);
  });

  it('reads a file from Excel, with its mark and a blank last line', async () => {
    const folder = fs.mkdtempSync(join(tmpdir(), 'rows-'));
    fs.writeFileSync(join(folder, 'rows.csv'), '\ufeffid,name\r\n1,Tea\r\n\r\n');
    const rows: string[] = [];
    await csvRows(join(folder, 'rows.csv'))
      .forEach((row) => rows.push(row.join()))
      .finally(() => fs.rmSync(folder, { recursive: true }));
    expect(rows).toEqual(['id,name', '1,Tea']);
  });

  it("emits a file's rows, and fails if it is missing", async () => {
    const header = await awaitFirst(csvRows(join(root, 'examples/import-csv/sample.csv')));
    expect(header).toEqual(['table', 'id', 'name', 'amount']);
    await expect(awaitFirst(csvRows(join(root, 'missing.csv')))).rejects.toMatchObject({ code: 'ENOENT' });
  });
});
