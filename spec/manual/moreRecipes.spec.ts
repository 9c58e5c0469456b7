import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import * as rx from 'rxjs';
import { concurrentMapOrdered, safeCollect } from 'rxjs-sluice';
import { download } from '../../examples/recipes/download';
import { csvRows } from '../../examples/recipes/parseFile';
import { pausableMap } from '../../examples/recipes/pausable';
import { step } from '../../examples/recipes/pipelineStep';
import { settle, upTo } from '../support/helpers';
import { serve } from '../support/servers';

it('an operator as a step of pipeline waits for the target, and passes its error to the caller', async () => {
  let [read, written, mostAhead] = [0, 0, 0];
  const source = Readable.from(upTo(999)).on('data', () => (mostAhead = Math.max(mostAhead, ++read - written)));
  const target = new Writable({
    objectMode: true,
    write: (_, __, next) => void settle().then(() => (written++, next())),
  });
  const enrich = concurrentMapOrdered(async (row: number) => (row === 500 ? Promise.reject(new Error('why')) : row), 4);
  await expect(pipeline(source, new PassThrough({ objectMode: true }), step(enrich), target)).rejects.toThrow('why');
  expect([mostAhead < 100, source.destroyed, target.destroyed]).toEqual([true, true, true]);
});

it('a download that is refused closes its connection', async () => {
  let closed!: Promise<unknown>;
  const url = await serve((_, response) => {
    closed = once(response, 'close');
    response.writeHead(503).write('an endless apology');
  });
  await expect(safeCollect(download(url), rx.noop)).rejects.toThrow('answered 503');
  await closed;
});

it('a download with no body is empty', async () => {
  const url = await serve((_, response) => void response.writeHead(204).end());
  expect(await rx.lastValueFrom(download(url).pipe(rx.toArray()))).toEqual([]);
});

it.each(['is aborted', 'loses its target'])('a step aborts its tasks when the pipeline %s', async (how) => {
  const [stop, signals] = [new AbortController(), [] as AbortSignal[]];
  const stuck = concurrentMapOrdered((_: number, __, { signal }) => (signals.push(signal), rx.NEVER), 2);
  const target = new PassThrough({ objectMode: true });
  const done = pipeline(Readable.from(upTo(9)), step(stuck), target, { signal: stop.signal });
  while (signals.length < 2) await settle();
  if (how === 'is aborted') stop.abort();
  else target.destroy(new Error('left'));
  await expect(done).rejects.toThrow(how === 'is aborted' ? 'aborted' : 'left');
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
});

it.each([
  ['too many columns', 'x,y,z\n1,a\n', 'line 501'],
  ['an open quote', '"x,y\n', 'Quote Not Closed'],
])('the rows before one with %s all arrive', async (_, rest, message) => {
  const folder = mkdtempSync(join(tmpdir(), 'rows-'));
  writeFileSync(join(folder, 'rows.csv'), '1,a\n'.repeat(500) + rest);
  let count = 0;
  const read = safeCollect(csvRows(join(folder, 'rows.csv')), async () => count++);
  await expect(read.finally(() => rmSync(folder, { recursive: true }))).rejects.toThrow(message);
  expect(count).toBe(500);
});

describe('a paused map', () => {
  it.each(['an unsubscription', 'finishOn'])('hands back every value at %s', async (how) => {
    const [paused, finish] = [new rx.BehaviorSubject(true), new AbortController()];
    const [upload, handedBack] = [jest.fn(async () => {}), [] as number[]];
    const options = {
      concurrency: 2,
      finishOn: finish.signal,
      onUndelivered: (value: number) => handedBack.push(value),
    };
    const subscription = rx
      .of(1, 2, 3)
      .pipe(pausableMap(paused, upload, options))
      .subscribe();
    if (how === 'finishOn') finish.abort();
    else subscription.unsubscribe();
    expect([subscription.closed, handedBack.toSorted()]).toEqual([true, [1, 2, 3]]);
    paused.next(false);
    expect(upload).not.toHaveBeenCalled();
  });

  it('stays paused if the first upload pauses it again', () => {
    const paused = new rx.BehaviorSubject(true);
    const upload = jest.fn(async () => paused.next(true));
    const subscription = rx
      .of(1, 2)
      .pipe(pausableMap(paused, upload, { concurrency: 2 }))
      .subscribe();
    paused.next(false);
    subscription.unsubscribe();
    expect(upload).toHaveBeenCalledTimes(1);
  });
});
