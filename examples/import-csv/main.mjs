// Usage: node examples/import-csv/main.mjs FILE FOLDER
// Imports FILE into FOLDER/import.sqlite. After a stop or a crash, the same command resumes.
// The exit status is 0 if every row was imported, 3 if some were rejected, and 1 if the import could not finish.
import { statSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { filter } from 'rxjs';
import { chunkedByTimeOrSize, concurrentMap, safeCollect } from 'rxjs-sluice';
import { progressLine } from '../showProgress.mjs';
import { checksumOf, readRows } from './read.mjs';
import { TABLES } from './rows.mjs';
import { openStore } from './store.mjs';

const [file, folder, ...others] = process.argv.slice(2);
if (!folder || others.length > 0) {
  console.error('Usage: node examples/import-csv/main.mjs FILE FOLDER');
  process.exit(2);
}

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort(signal));

function importRows(store) {
  const show = progressLine();
  const written = readRows(file).pipe(
    filter((row) => !store.has(row)),
    chunkedByTimeOrSize({ key: (row) => row.table, maxSize: 500, maxWait: 1000 }),
    // The key keeps each table's batches in order, so one line number says how far that table has come.
    concurrentMap((batch) => store.write(batch), {
      key: ([row]) => row.table,
      prefetch: 4,
      finishOn: stop.signal,
      onProgress: ({ done }) => show(`${done} batches written`),
    }),
  );
  return safeCollect(written, () => {});
}

/** Prints what the database holds, and returns the exit status. */
async function report(store) {
  for (const table of TABLES) {
    const { rows, cents } = store.totalsOf(table);
    console.log(`${table}: ${rows} rows, ${(cents / 100).toFixed(2)} in all`);
  }
  const rejects = await store.exportRejects(join(folder, 'rejects.jsonl'));
  console.log(`rejects: ${rejects} rows, in rejects.jsonl`);
  if (!stop.signal.aborted) return rejects > 0 ? 3 : 0;
  console.log('Stopped. To resume, run the same command again.');
  return 128 + constants.signals[stop.signal.reason];
}

let store;
try {
  if (!statSync(file).isFile()) throw new Error(`${file} is not a regular file, so it cannot be read again to resume`);
  const checksum = await checksumOf(file);
  store = openStore(folder, checksum);
  await importRows(store);
  if ((await checksumOf(file)) !== checksum) throw new Error(`${file} changed during the import. Name a new folder`);
  process.exitCode = await report(store);
} catch (error) {
  console.error(`The import is not complete. ${error.message}`);
  process.exitCode = 1;
} finally {
  store?.close();
}
