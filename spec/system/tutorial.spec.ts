import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { output, root } from '../support/processes';

const tutorial = readFileSync(join(root, 'docs/tutorial.md'), 'utf8');
/** A file to save, or commands with what they print, in which `…` stands for anything. */
const STEP = /as\s+`([\w.]+)`:\n\n```js\n([^]*?)^```|^```sh\n([^]*?)^```(?:\n\n```text\n([^]*?)^```)?/gm;

it('can be followed word for word, in an empty folder with only the packed package', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'tutorial-'));
  const steps = [...tutorial.matchAll(STEP)];
  expect(steps.flatMap(([text]) => text.match(/^```\w/gm)).length).toBe(tutorial.match(/^```\w/gm)!.length);
  try {
    await output('npm', ['pack', '--ignore-scripts', '--pack-destination', folder]);
    for (const [, file, code, commands, printed] of steps) {
      if (file) {
        writeFileSync(join(folder, file), code);
        continue;
      }
      // The step that runs out of memory must leave no core file.
      const options = { cwd: folder, encoding: 'utf8', timeout: 120_000 } as const;
      const { stdout, stderr, status } = spawnSync('bash', ['-ec', `ulimit -c 0\n${commands}`], options);
      if (printed?.includes('…')) expect(stdout + stderr).toContain(printed.replaceAll('…', '').trim());
      else expect([status, printed && stdout + stderr]).toEqual([0, printed]);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}, 280_000);
