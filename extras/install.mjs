// Installs this folder's packages unless they are current, and links them into the folders whose code imports them.
// Those folders cannot have a package.json of their own: their code would then no longer find 'rxjs-sluice' by its name.
import { execSync } from 'node:child_process';
import { rmSync, statSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const changedAt = (file) => statSync(pathOf(file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  execSync('npm ci --no-audit --no-fund --loglevel error', { cwd: pathOf('.'), stdio: ['ignore', 2, 2] });
}
for (const link of ['../examples/node_modules', '../spec/node_modules'].map(pathOf)) {
  rmSync(link, { force: true });
  symlinkSync(pathOf('node_modules'), link, 'junction');
}
