import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { root } from '../../support/processes';
import { withRelease } from '../../support/releases';
import type { Outcome } from './log';

/** Starts worker.ts on the library of a commit, or on today's. The process ends with `stop`, or with this one. */
export function startBuild(commit?: string) {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-sluice-worker-'));
  const outfile = join(folder, 'worker.cjs');
  const bundleWith = (library: string) =>
    buildSync({
      entryPoints: [join(__dirname, 'worker.ts')],
      alias: { 'rxjs-sluice': join(library, 'src/index.ts') },
      nodePaths: [join(root, 'node_modules')],
      bundle: true,
      platform: 'node',
      outfile,
    });
  void (commit ? withRelease(commit, bundleWith) : bundleWith(root));
  const worker = fork(outfile, { execArgv: [] });
  const died = once(worker, 'exit').then(() => new Error(`The worker for ${commit ?? 'today'} has died`));
  return {
    async run(family: string, program: unknown): Promise<Outcome> {
      worker.send({ family, program });
      const answer = await Promise.race([once(worker, 'message'), died]);
      if (!Array.isArray(answer)) throw answer;
      return answer[0];
    },
    stop() {
      worker.kill();
      rmSync(folder, { recursive: true });
    },
  };
}
