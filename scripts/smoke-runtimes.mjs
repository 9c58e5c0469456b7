// Installs the packed library beside other runtimes, outside the checkout, and runs the smoke test on each.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const runtimes = [
  { name: 'node', version: '22' },
  { name: 'node', version: '24' },
  { name: 'bun', version: 'latest' },
  { name: 'deno', version: 'latest', args: ['run', '--allow-read', '--allow-env'] },
];

const base = mkdtempSync(join(tmpdir(), 'rxjs-sluice-'));
const npm = (args, cwd) =>
  execFileSync('npm', [...args, '--loglevel=error'], { cwd, stdio: ['ignore', 'ignore', 'inherit'] });

try {
  npm(['pack', '--pack-destination', base]);
  const tarball = join(base, readdirSync(base)[0]);

  for (const { name, version, args = [] } of runtimes) {
    const cwd = join(base, `${name}-${version}`);
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ allowScripts: { [name]: true } }));
    copyFileSync('spec/fixtures/smoke.mjs', join(cwd, 'smoke.mjs'));
    npm(['install', 'rxjs@7', tarball, `${name}@${version}`], cwd);

    const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
    const run = (...given) =>
      spawnSync(join(cwd, 'node_modules/.bin', name), given, { cwd, env, encoding: 'utf8', timeout: 60_000 });
    const { stdout, stderr, error } = run(...args, 'smoke.mjs');
    const passed = stdout === 'ok\n';
    console.log(
      `${name} ${/\d[\d.]+/.exec(run('--version').stdout)}: ${passed ? 'passed' : `FAILED\n${error ?? stderr}`}`,
    );
    if (!passed) process.exitCode = 1;
  }
} finally {
  rmSync(base, { recursive: true });
}
