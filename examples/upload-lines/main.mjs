// Streams a text file's lines to an HTTP server in batches, with bounded memory.
import { tap } from 'rxjs';
import {
  chunkedByTimeOrSize,
  concurrentMapOrdered,
  flow,
  measureStages,
  safeCollect,
  takeUntilCancelled,
} from 'rxjs-sluice';
import { generateLogLines, LONGEST_LINE, readLines } from './lines.mjs';
import { showStages } from './showStages.mjs';
import { startServer } from './server.mjs';

const USAGE = `Usage: npm start -- [file]

Uploads a file's lines to a server on this machine. With -, it reads standard input, and with no file, a million
generated lines. It unpacks gzip, and refuses anything else that is not text. A line may have up to ${LONGEST_LINE} bytes.
Ctrl-C stops the reading, and confirms what was read.`;

const [file, ...others] = process.argv.slice(2);
if (file === '--help' || file === '-h') {
  console.log(USAGE);
  process.exit(0);
}
if (others.length > 0 || /^-./.test(file ?? '')) {
  console.error(USAGE);
  process.exit(2);
}

const server = await startServer();
const interrupted = new AbortController();
process.once('SIGINT', () => interrupted.abort());

let read = 0;
let confirmed = 0;
let batches = 0;
let mostInFlight = 0;

const stages = measureStages();

const receipts = flow((signal) => (file ? readLines(file, signal) : generateLogLines(1_000_000))).pipe(
  // First in the pipe, so Ctrl-C stops the reading and every line already read is still confirmed.
  takeUntilCancelled(interrupted.signal),
  tap(() => (mostInFlight = Math.max(mostInFlight, ++read - confirmed))),
  chunkedByTimeOrSize({ maxSize: 1000, maxWait: 250, maxWeight: 256 * 1024, weigh: (line) => line.length + 1 }),
  concurrentMapOrdered((lines, batch, { signal }) => server.post(batch, lines, signal), {
    concurrency: 4,
    readAhead: 8,
  }),
);

function handleReceipt(receipt, index) {
  if (receipt.batch !== index) throw new Error(`expected receipt ${index}, got ${receipt.batch}`);
  confirmed += receipt.lines;
  batches++;
}

const count = (number) => number.toLocaleString('en-US');
const showStatus = (text) => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${text}`);
const progress = setInterval(
  () => showStatus(`${count(confirmed)} confirmed, ${count(read - confirmed)} in flight`),
  100,
);

try {
  await safeCollect(receipts, handleReceipt).finally(() => showStatus(''));
  if (interrupted.signal.aborted) {
    console.log('Interrupted. Every line that had been read was confirmed.');
    process.exitCode = 130;
  }
  console.log(`Lines confirmed:      ${count(confirmed)}`);
  console.log(`Batches:              ${count(batches)}`);
  console.log(`Most lines in flight: ${count(mostInFlight)}`);
  console.log(`Peak memory:          ${Math.round(process.resourceUsage().maxRSS / 1024)} MiB`);
  showStages(stages);
} catch (error) {
  console.error(`Cannot upload ${file ?? 'the generated lines'}: ${error.message}`);
  process.exitCode = 1;
} finally {
  clearInterval(progress);
  server.close();
}
