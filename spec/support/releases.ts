import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import * as rx from 'rxjs';
import type * as sluice from 'rxjs-sluice';
import { root } from './processes';

/** The commit of each release. */
export const RELEASES = {
  first: '138d09b',
  second: 'b66ec84',
  third: '548e476',
  previous: 'ff445c9',
  latest: '27680aa',
};

function checkOut(commit: string, folder: string) {
  if (spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root }).status !== 0) {
    throw new Error(
      `The release ${commit} is built from the git history, which lacks it. In a shallow clone, run: git fetch --unshallow`,
    );
  }
  const archive = join(folder, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, commit, 'src', 'tsconfig.json'], { cwd: root });
  execFileSync('tar', ['-xf', archive], { cwd: folder });
}

/** Calls `use` with a folder that has the source as it was at a commit. */
export function withRelease<R>(commit: string, use: (folder: string) => R) {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-sluice-release-'));
  try {
    checkOut(commit, folder);
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Builds the library as it was at a commit, with the tsconfig of that time, and loads it on the RxJS of the spec. */
export function buildRelease(commit: string) {
  return withRelease(commit, (folder) => {
    const [{ text }] = buildSync({
      absWorkingDir: folder,
      entryPoints: ['src/index.ts'],
      tsconfig: 'tsconfig.json',
      bundle: true,
      external: ['rxjs'],
      format: 'cjs',
      target: 'es2022',
      write: false,
    }).outputFiles;
    const module = { exports: {} };
    // Unlike node:vm, this compiles in Jest's sandbox, so the release meets today's code on one globalThis.
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    new Function('module', 'require', text)(module, () => rx);
    return module.exports as typeof sluice;
  });
}
