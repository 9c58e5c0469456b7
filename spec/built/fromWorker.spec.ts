import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { output, root } from '../support/processes';

const folder = mkdtempSync(join(tmpdir(), 'worker-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Reads up to 50 values slowly from a worker whose generator runs `fault` at its tenth. The process must exit by itself. */
async function outcomeWith(fault: string, length = 1e9) {
  const contents = `
    import { isMainThread, parentPort } from 'node:worker_threads';
    import { take, timer } from 'rxjs';
    import { flow, safeCollect } from 'rxjs-sluice';
    import { fromWorker, sendToParent } from './examples/recipes/fromWorker';
    if (isMainThread) {
      const times = [];
      const report = (ending) => console.log(JSON.stringify({ count: times.length, ending, ahead: times.at(-1)?.made - times.at(-5)?.handled }));
      safeCollect(fromWorker(__filename).pipe(take(50)), (made) => (times.push({ made, handled: Date.now() }), timer(5)))
        .then(() => report('complete'), (error) => report(error.message));
    } else {
      parentPort.postMessage('ready');
      sendToParent(flow(function* () {
        for (let count = 0; count < ${length}; count++) {
          if (count === 10) { ${fault} }
          yield Date.now();
        }
      }));
    }`;
  const outfile = join(folder, 'program.cjs');
  buildSync({ stdin: { contents, resolveDir: root }, bundle: true, platform: 'node', outfile });
  return JSON.parse(await output(process.execPath, [outfile]));
}

it('makes the worker wait, and ends it', async () => {
  const outcome = await outcomeWith('');
  expect(outcome).toMatchObject({ count: 50, ending: 'complete' });
  // The last value was made only after the one four places before it had been handled.
  expect(outcome.ahead).toBeGreaterThanOrEqual(0);
});

it.each([
  ['its end', '', 20, 'complete'],
  ['its error', "throw new Error('why')", 99, 'why'],
  ['its exit', 'process.exit(0)', 99, 'The worker ended before its stream did'],
  ['its crash', "setTimeout(() => { throw new Error('crash'); })", 99, 'The worker ended before its stream did'],
])('hears of %s', async (_, fault, length, ending) => {
  expect(await outcomeWith(fault, length)).toMatchObject({ ending });
});
