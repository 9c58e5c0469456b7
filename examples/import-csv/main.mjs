// Usage: node examples/import-csv/main.mjs FILE FOLDER [LINE]
// Imports FILE into FOLDER/import.sqlite, from LINE on. Ctrl-C finishes the batches that are being written.
import { existsSync, mkdirSync } from 'node:fs';
import { filter, tap } from 'rxjs';
import { chunkedByTimeOrSize, concurrentMap, safeCollect } from 'rxjs-sluice';
import { progressLine } from '../showProgress.mjs';
import { readRows } from './read.mjs';
import { openStore } from './store.mjs';

const [file, folder, from = '1'] = process.argv.slice(2);
if (!folder || !existsSync(file) || !/^\d+$/.test(from)) {
  console.error('Usage: node examples/import-csv/main.mjs FILE FOLDER [LINE]');
  process.exit(2);
}

const stop = new AbortController();
process.once('SIGINT', () => stop.abort());

const fromLine = Number(from);
const show = progressLine();
let firstUnread = fromLine;
let firstUnwritten = Infinity;
const handBack = ({ line }) => (firstUnwritten = Math.min(firstUnwritten, line));

mkdirSync(folder, { recursive: true });
const store = openStore(folder, fromLine);

const written = readRows(file).pipe(
  filter(({ line }) => line >= fromLine),
  tap(({ line }) => (firstUnread = line + 1)),
  // The bad rows have no table, so they make batches of their own.
  chunkedByTimeOrSize({ key: (row) => row.table, maxSize: 500, maxWait: 1000, onUndelivered: handBack }),
  concurrentMap((batch) => store.write(batch), {
    key: ([row]) => row.table,
    prefetch: 4,
    finishOn: stop.signal,
    onUndelivered: (batch) => batch.forEach(handBack),
    onProgress: ({ done }) => show(`Line ${firstUnread}, ${done} batches written`),
  }),
);

try {
  await safeCollect(written, () => {});
  console.log(store.summary());
  if (stop.signal.aborted) {
    console.log(`Stopped. To resume, run this again with the line ${Math.min(firstUnread, firstUnwritten)}`);
    process.exitCode = 130;
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  store.close();
}
