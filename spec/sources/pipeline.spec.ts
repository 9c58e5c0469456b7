// Our operators as steps of Node's `pipeline`, with real streams.
import { once } from 'node:events';
import { PassThrough, Readable, type Stream, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow, safeCollect, toAsyncIterable } from 'rxjs-sluice';
import { settle, thrower, upTo } from '../support/helpers';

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

describe('a stream is destroyed', () => {
  const failing = sluice.concurrentMap(thrower(first));
  const errorOf = async (stream: Readable, consume: (rows: rx.Observable<unknown>) => Promise<unknown>) => {
    stream.push(1);
    await consume(flow(stream)).catch(rx.noop);
    await settle();
    return stream.destroyed ? stream.errored : 'open';
  };
  const duplex = () => new PassThrough({ objectMode: true });

  it('with the error, if something may be writing to it', async () => {
    expect(await errorOf(duplex(), (rows) => rx.lastValueFrom(rows.pipe(failing)))).toBe(first);
    expect(await errorOf(duplex(), (rows) => safeCollect(rows, thrower(first)))).toBe(first);
  });

  it("without one at a sink's abort, or at a completion", async () => {
    const stop = new AbortController();
    const aborting = (rows) => safeCollect(rows, () => stop.abort(first), { signal: stop.signal });
    expect([await errorOf(duplex(), aborting), await errorOf(duplex(), sluice.awaitFirst)]).toEqual([null, null]);
  });

  it('without one if nothing writes to it, so that the earlier results still go out', async () => {
    const ended = duplex();
    upTo(9).forEach((row) => ended.write(row));
    await once(ended.end(), 'finish');
    for (const source of [ended, Readable.from(upTo(ROWS))]) {
      const { target, written } = streamsFor('nothing');
      const enrich = operators['an ordered map'](guard('it', 'it'));
      await expect(pipeline(source, (rows) => toAsyncIterable(flow<any>(rows).pipe(enrich)), target)).rejects.toBe(
        first,
      );
      expect(written).toEqual([0, 1, 2]);
    }
  });
});
