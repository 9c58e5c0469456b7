import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { arrayOf, consume, drain, eachOf, OURS, rxjs, sluice } from './shared.mjs';

async function* asyncNumbers(count) {
  for (let value = 0; value < count; value++) yield value;
}

/** Gives 1,000 rows for each read, as a parser or a database cursor does. */
function objectStream(count) {
  let next = 0;
  return new Readable({
    objectMode: true,
    read() {
      const end = Math.min(next + 1000, count);
      while (next < end) this.push(next++);
      if (next === count) this.push(null);
    },
  });
}

let csvFile;

async function csvRows(count) {
  const { parse } = await import('csv-parse');
  if (!csvFile) {
    const folder = mkdtempSync(join(tmpdir(), 'rxjs-sluice-bench-'));
    process.on('exit', () => rmSync(folder, { recursive: true }));
    csvFile = join(folder, 'rows.csv');
    writeFileSync(
      csvFile,
      arrayOf(count).reduce((text, id) => `${text}${id},Teapot,24.50\n`, ''),
    );
  }
  return createReadStream(csvFile).pipe(parse());
}

const idsOf = async (rows) => rows.map(([id]) => Number(id));

async function* inChunks(rows, size) {
  let chunk = [];
  for await (const row of rows) {
    if (chunk.push(row) === size) {
      yield chunk;
      chunk = [];
    }
  }
  if (chunk.length > 0) yield chunk;
}

const readBy = (open) => ({
  [OURS]: async (count, accept) => drain((await sluice()).flow(open(count)), accept),
  'RxJS from': async (count, accept) => drain((await rxjs()).from(open(count)), accept),
});

export const inputs = {
  generator: {
    title: 'An async generator',
    ends: 'From an async generator to a subscriber.',
    count: 200_000,
    floor: 'a bare for await',
    contenders: {
      ...readBy(asyncNumbers),
      'a bare for await': (count, accept) => consume(asyncNumbers(count), accept),
    },
  },

  stream: {
    title: 'A Node stream of objects',
    ends: 'From a stream that gives 1,000 rows for each read, to a subscriber.',
    count: 200_000,
    floor: 'bare data events',
    contenders: {
      ...readBy(objectStream),
      'for await': (count, accept) => consume(objectStream(count), accept),
      'bare data events': (count, accept) =>
        new Promise((end) => objectStream(count).on('data', accept).on('end', end)),
    },
  },

  csv: {
    title: 'A CSV file, in chunks, through an ordered map',
    ends: 'From a file, through csv-parse, chunks of 100 and an async function at concurrency 4, to a callback.',
    count: 50_000,
    floor: 'csv-parse alone',
    contenders: {
      async [OURS](count, accept) {
        const { chunkedByTimeOrSize, concurrentMapOrdered, flow } = await sluice();
        const chunks = flow(await csvRows(count)).pipe(chunkedByTimeOrSize({ maxSize: 100 }));
        await drain(chunks.pipe(concurrentMapOrdered(idsOf, 4)), eachOf(accept));
      },
      async 'for await, p-map'(count, accept) {
        const { pMapIterable } = await import('p-map');
        await consume(pMapIterable(inChunks(await csvRows(count), 100), idsOf, { concurrency: 4 }), eachOf(accept));
      },
      async 'csv-parse alone'(count, accept) {
        const rows = await csvRows(count);
        await new Promise((end) => rows.on('data', ([id]) => accept(Number(id))).on('end', end));
      },
    },
  },
};
