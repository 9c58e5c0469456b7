// The process of one contender. For each message it runs a pass, checks the output, and answers with a measurement.
import { growth, keyCounts, memory, races, requests } from './jobs.mjs';
import { runPass } from './pass.mjs';

const [job, name] = process.argv.slice(2);
const contender = { ...races, growth, keyCounts, memory, requests }[job].contenders[name];

function liveHeap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

process.on('message', async ({ count, keys }) => {
  let peakHeap = 0;
  // A backlog is at its largest early, so ten samples from the first value on are enough.
  const sample = (value) => {
    if (value % (count / 10) === 0) peakHeap = Math.max(peakHeap, liveHeap());
  };

  const start = performance.now();
  await runPass(contender, name, { count, keys }, job === 'memory' ? sample : undefined);
  const nsPerValue = ((performance.now() - start) * 1e6) / count;
  process.send({ nsPerValue, peakHeap, peakResident: process.resourceUsage().maxRSS * 1024 });
});
