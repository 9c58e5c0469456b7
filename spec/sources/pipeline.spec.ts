// Our operators as steps of Node's `pipeline`, with real streams.
import nodeStream, { Duplex, PassThrough, Readable, type Stream, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow, safeCollect, toAsyncIterable } from 'rxjs-sluice';
import { deferred, record, settle, thrower, upTo } from '../support/helpers';

const first = new Error('the first error');
const ROWS = 200;

/** Passes a row on, unless this is the place that is to fail. */
const guard = (place: string, failing: string) => (row: number) =>
  place === failing && row === 3 ? thrower(first)() : row;

function streamsFor(failing: string) {
  const handling = (place: string) => (row, _, next) =>
    void settle()
      .then(() => guard(place, failing)(row))
      .then((result) => next(null, result), next);
  const rows = function* () {
    for (const row of upTo(ROWS)) yield guard('the source', failing)(row);
  };
  const written: number[] = [];
  return {
    written,
    source: Readable.from(rows()),
    before: new Transform({
      objectMode: true,
      transform: (row, _, next) =>
        void Promise.resolve(row)
          .then(guard('an earlier Transform', failing))
          .then((result) => next(null, result), next),
    }),
    after: new Transform({ objectMode: true, highWaterMark: 1, transform: handling('a later Transform') }),
    target: new Writable({
      objectMode: true,
      highWaterMark: 1,
      write: (row, encoding, next) => (written.push(row), handling('the target')(row, encoding, next)),
    }),
  };
}

/** In each of these, the error comes while earlier values are still on their way. */
const operators: Record<string, (check: (row: number) => number) => rx.OperatorFunction<number, number>> = {
  'an ordered map': (check) => sluice.concurrentMapOrdered(async (row) => (check(row), await settle(), row), 4),
  'a map': (check) => sluice.concurrentMap(async (row) => check(row), 4),
  'a stock map before a buffer': (check) => rx.pipe(rx.map(check), sluice.buffered()),
  'a stock map after a buffer': (check) => rx.pipe(sluice.buffered(), rx.map(check)),
  "a chunker's key": (check) =>
    rx.pipe(sluice.chunkedByTimeOrSize({ maxSize: 2, key: (row: number) => check(row) * 0 }), rx.mergeAll()),
};

type Streams = ReturnType<typeof streamsFor>;
type Through = (rows) => rx.Observable<number>;
const steps: [
  string,
  string[],
  (streams: Streams, through: Through, failing: string) => [Stream[], Promise<unknown>],
][] = [
  [
    'the first step',
    ['the source', 'a later Transform', 'the target'],
    ({ source, after, target }, through) => [
      [source, after, target],
      pipeline(toAsyncIterable(through(source)), after, target),
    ],
  ],
  [
    'the step after the source',
    ['the source', 'the target'],
    ({ source, target }, through) => [
      [source, target],
      pipeline(source, (rows) => toAsyncIterable(through(rows)), target),
    ],
  ],
  [
    'a middle step',
    ['the source', 'an earlier Transform', 'a later Transform', 'the target'],
    ({ source, before, after, target }, through) => [
      [source, before, after, target],
      pipeline(source, before, (rows) => toAsyncIterable(through(rows)), after, target),
    ],
  ],
  [
    'a middle step that is a web stream',
    ['the source', 'an earlier Transform', 'the target'],
    ({ source, before, target }, through) => [
      [source, before, target],
      pipeline(source, before, (rows) => sluice.toReadableStream(through(rows)) as any, target),
    ],
  ],
  [
    'the last step',
    ['the source', 'an earlier Transform', 'the action'],
    ({ source, before, written }, through, failing) => {
      const action = (row: number) => settle().then(() => written.push(guard('the action', failing)(row)));
      return [[source, before], pipeline(source, before, (rows) => safeCollect(through(rows), action))];
    },
  ],
];

describe.each(steps)('as %s', (_, places, start) => {
  describe.each(Object.entries(operators))('%s', (_, operator) => {
    const run = (failing: string) => {
      const streams = streamsFor(failing);
      const through = (rows) => flow<number>(rows).pipe(operator(guard('the operator', failing)));
      const [used, done] = start(streams, through, failing);
      const areClosed = () => settle().then(() => used.map((stream) => (stream as Readable).destroyed));
      return { written: streams.written, done, areClosed };
    };

    it('passes every row on', async () => {
      const { written, done, areClosed } = run('nothing');
      await done;
      expect(written).toEqual(upTo(ROWS));
      expect(await areClosed()).not.toContain(false);
    });

    it.each(['the operator', ...places])('gives the caller the error of %s, and closes every stream', async (place) => {
      const { done, areClosed } = run(place);
      await expect(done).rejects.toBe(first);
      expect(await areClosed()).not.toContain(false);
    });
  });
});

describe('after a Transform', () => {
  const enrich = operators['an ordered map'](guard('it', 'it'));

  it('the results before an error still go out', async () => {
    const { source, before, target, written } = streamsFor('nothing');
    const done = pipeline(source, before, (rows) => toAsyncIterable(flow<any>(rows).pipe(enrich)), target);
    await expect(done).rejects.toBe(first);
    expect(written).toEqual([0, 1, 2]);
  });

  it('the caller gets the error as catchError has wrapped it', async () => {
    const { source, before } = streamsFor('nothing');
    const wrap = rx.catchError(thrower('wrapped'));
    const done = pipeline(source, before, (rows) => safeCollect(flow<any>(rows).pipe(enrich, wrap), settle));
    await expect(done).rejects.toBe('wrapped');
  });

  it('the error gets through when the step before that is a function', async () => {
    const { before, target } = streamsFor('nothing');
    const done = pipeline(
      async function* () {
        yield* upTo(ROWS);
      },
      before,
      (rows) => toAsyncIterable(flow<any>(rows).pipe(enrich)),
      target,
    );
    await expect(done).rejects.toBe(first);
  });

  it('the error gets through after a stream that has no writableFinished, as those of streamx do not', async () => {
    const { source, before, target } = streamsFor('nothing');
    Object.defineProperty(before, 'writableFinished', { value: undefined });
    const done = pipeline(source, before, (rows) => toAsyncIterable(flow<any>(rows).pipe(enrich)), target);
    await expect(done).rejects.toBe(first);
  });

  it('after a function and then compose, the error needs a PassThrough to get through', async () => {
    const errorWith = (...extra: PassThrough[]) => {
      const { before, after, target } = streamsFor('nothing');
      const rows = async function* () {
        yield* upTo(ROWS);
      };
      const step = (rows) => toAsyncIterable(flow<any>(rows).pipe(enrich));
      return pipeline([rows, nodeStream['compose'](before, after), ...extra, step, target] as any).catch(
        (error) => error,
      );
    };
    expect(await errorWith()).not.toBe(first);
    expect(await errorWith(new PassThrough({ objectMode: true }))).toBe(first);
  });

  it('the error gets through Duplex.from', async () => {
    const { source, before, target } = streamsFor('nothing');
    const step = Duplex.from(async function* (rows) {
      yield* toAsyncIterable(flow<any>(rows).pipe(enrich));
    });
    await expect(pipeline(source, before, step, target)).rejects.toBe(first);
  });
});

it('a stream that is piped into is destroyed at once when the sink stops without an error', async () => {
  const stream = Readable.from(upTo(9)).pipe(new PassThrough({ objectMode: true }));
  const action = deferred();
  const done = safeCollect(flow(stream).pipe(rx.take(1)), () => action.promise);
  await settle();
  expect(stream.destroyed).toBe(true);
  action.resolve();
  await done;
});

describe('while an error waits behind an earlier value', () => {
  const duplex = () => new Readable({ read() {} }).pipe(new PassThrough({ objectMode: true }));
  const socket = () => new Duplex({ objectMode: true, read() {}, write() {} }).on('drain', rx.noop);
  const twoRows = (stream: Readable) => ([1, 2].forEach((row) => stream.push(row)), flow<number>(stream));
  const secondFails = rx.map((row: number) => (row === 2 ? thrower(first)() : row));
  const isDestroyed = (stream: Readable) => settle().then(() => stream.destroyed);

  it.each<[string, Readable, boolean]>([
    ['a Transform that is piped into stays open', duplex(), false],
    ['a Transform that nothing pipes into is destroyed', new PassThrough({ objectMode: true }), true],
    ['a socket is destroyed, since an earlier task may be waiting to write to it', socket(), true],
    [
      'a Transform whose writer has finished is destroyed',
      Object.defineProperty(duplex(), 'writableFinished', { value: true }),
      true,
    ],
    ['a stream that nothing writes to is destroyed', new Readable({ objectMode: true, read() {} }), true],
  ])('%s', async (_, stream, expected) => {
    const seen = record(twoRows(stream).pipe(secondFails, sluice.buffered()), { hold: true });
    expect(await isDestroyed(stream)).toBe(expected);
    seen.release();
    expect([seen.end, await isDestroyed(stream), stream.errored?.name]).toEqual([{ error: first }, true, undefined]);
  });

  it.each<[string, rx.OperatorFunction<number, number>]>([
    ['take', rx.take(1)],
    ['firstOrError', sluice.firstOrError()],
    [
      'firstOrError before a map',
      rx.pipe(
        sluice.firstOrError(),
        sluice.concurrentMap((row) => [row]),
      ),
    ],
  ])('with no error, %s destroys it at once, since the action may be waiting for it', async (_, operator) => {
    const [stream, action] = [duplex(), deferred()];
    const done = safeCollect(twoRows(stream).pipe(operator), () => action.promise);
    await settle();
    expect(await isDestroyed(stream)).toBe(true);
    action.resolve();
    await done;
  });

  it('with no error, a stage destroys it at once, though a stock operator keeps the ending back', async () => {
    const stream = duplex();
    record(twoRows(stream).pipe(sluice.firstOrError(), rx.concatWith(rx.NEVER)));
    await settle();
    expect(await isDestroyed(stream)).toBe(true);
  });

  it('a retry opens the next stream only after the failed one is destroyed', async () => {
    const streams: Readable[] = [];
    const open: number[] = [];
    const rows = rx.defer(() => {
      open.push(streams.filter(({ destroyed }) => !destroyed).length);
      streams.push(duplex());
      return twoRows(streams.at(-1)!);
    });
    await expect(safeCollect(rows.pipe(secondFails, sluice.buffered(), rx.retry(2)), rx.noop)).rejects.toBe(first);
    expect([open, streams.every(({ destroyed }) => destroyed)]).toEqual([[0, 0, 0], true]);
  });

  it.each([
    ['after the error', rx.pipe(secondFails, sluice.unheld())],
    ['before any error', rx.identity],
    ['behind a stage', rx.pipe(secondFails, sluice.buffered())],
  ])('an abort destroys it at once, since the action may be waiting for it: %s', async (_, operator: any) => {
    const [stream, stop, action] = [duplex(), new AbortController(), deferred()];
    const done = safeCollect(twoRows(stream).pipe(operator), () => action.promise, { signal: stop.signal });
    await settle();
    stop.abort('why');
    expect(await isDestroyed(stream)).toBe(true);
    action.resolve();
    await expect(done).rejects.toBe('why');
  });
});
