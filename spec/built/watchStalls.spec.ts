import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { REMEDIES } from '../../src/debug/remedies';
import { output, root } from '../support/processes';

const program = `
const { NEVER } = require('rxjs');
const { concurrentMap, flow, watchStalls } = require('rxjs-sluice');
watchStalls({ after: 600000, onReport: ({ message }) => console.log(message) });
flow([1, 2, 3]).pipe(concurrentMap(() => NEVER, 1)).subscribe();`;

const bundle = (contents: string) =>
  buildSync({ stdin: { contents, resolveDir: root }, bundle: true, external: ['rxjs'], write: false, platform: 'node' })
    .outputFiles[0].text;

it('keeps no process alive, and reports a stalled pipeline before Node exits', async () => {
  expect((await output(process.execPath, ['-e', program])).split('\n').slice(0, 3)).toEqual([
    'rxjs-sluice: the process is about to exit, with a pipeline stalled at concurrentMap ([eval]:5).',
    '  flow ([eval]:5): held',
    '  concurrentMap ([eval]:5): 1 of 1 task running, 1 value waiting',
  ]);
});

it("finds the user's line when the library is in the same file", async () => {
  const code = bundle(program.replace(/const (.*) = require\((.*)\)/g, 'import $1 from $2'));
  const line = code.split('\n').findIndex((text) => text.startsWith('flow([1, 2, 3])')) + 1;
  // The bundle is too long for a command line.
  const printed = execFileSync(process.execPath, ['-'], { input: code, cwd: root, encoding: 'utf8', timeout: 30_000 });
  expect(printed).toContain(`  flow ([stdin]:${line}): held`);
});

it('is shaken out of a bundle that does not use it', () => {
  const hasWatcher = (names: string) => bundle(`export { ${names} } from 'rxjs-sluice';`).includes('beforeExit');
  expect([hasWatcher('flow, concurrentMap, Channel, Semaphore'), hasWatcher('watchStalls')]).toEqual([false, true]);
});

it('explains exit code 13, when a top-level await waits for a channel that nobody closes', async () => {
  const awaiting = `
import { Channel, safeCollect, watchStalls } from 'rxjs-sluice';
watchStalls();
await safeCollect(new Channel(), () => {});`;
  const exited = output(process.execPath, ['--input-type=module', '-e', awaiting]);
  await expect(exited).rejects.toMatchObject({ stderr: expect.stringContaining(REMEDIES.nobodyCloses) });
  await expect(exited).rejects.toMatchObject({
    code: 13,
    stderr: expect.stringMatching(/about to exit.*safeCollect.*Channel/s),
  });
});

it('lets go of finished stages though its timer never runs', async () => {
  const manyStages = `
const { NEVER, of } = require('rxjs');
const { concurrentMap, watchStalls } = require('rxjs-sluice');
watchStalls({ after: Infinity });
const projects = Array.from({ length: 3500 }, () => {
  const project = () => NEVER;
  of(1, 2).pipe(concurrentMap(project, 1)).subscribe().unsubscribe();
  return new WeakRef(project);
});
setImmediate(() => {
  gc();
  console.log(projects.filter((each) => each.deref()).length);
});`;
  // V8's background compiler would keep objects alive for as long as it works on a function that has seen them.
  const kept = await output(process.execPath, ['--expose-gc', '--no-concurrent-recompilation', '-e', manyStages]);
  expect(Number.parseInt(kept)).toBeLessThanOrEqual(1000);
});
