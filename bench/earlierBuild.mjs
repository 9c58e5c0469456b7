import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const git = (...args) => execFileSync('git', args, { cwd: root, encoding: 'utf8' }).trim();

/** Builds the library as it was at a commit, and returns the URL of its module. */
export function earlierBuild(commit) {
  const folder = join(root, 'bench/builds', git('rev-parse', '--short', commit));
  const module = join(folder, 'dist/index.mjs');
  if (!existsSync(module)) {
    mkdirSync(folder, { recursive: true });
    const archive = join(folder, 'source.tar');
    git('archive', '--output', archive, commit, 'src', 'scripts', 'package.json', 'tsconfig.json', 'rollup.config.mjs');
    execFileSync('tar', ['-xf', archive], { cwd: folder });
    execFileSync('npm', ['run', 'build'], { cwd: folder });
  }
  return pathToFileURL(module).href;
}
