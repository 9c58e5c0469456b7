// The process of one contender. For each message it runs a pass, checks the output, and answers with a measurement.
import { growth, keyCounts, memory, races } from './jobs.mjs';

const [job, name] = process.argv.slice(2);
const contender = { ...races, growth, keyCounts, memory }[job].contenders[name];

function liveHeap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

process.on('message', async ({ count, keys }) => {
  let expected = 0;
  let peakHeap = 0;
  const check = (value) => {
    if (value !== expected++) throw new Error(`${name}: got ${value} in place of ${expected - 1}`);
  };
  // A backlog is at its largest early, so ten samples from the first value on are enough.
  const checkAndSample = (value) => {
    if (value % (count / 10) === 0) peakHeap = Math.max(peakHeap, liveHeap());
    check(value);
  };

  const start = performance.now();
  const stoppedEarly = await contender(count, job === 'memory' ? checkAndSample : check, keys);
  const nsPerValue = ((performance.now() - start) * 1e6) / count;

  if (!stoppedEarly && expected !== count) throw new Error(`${name}: got ${expected} of ${count} values`);
  process.send({ nsPerValue, peakHeap });
});
