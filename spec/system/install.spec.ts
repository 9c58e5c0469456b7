import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { output, root } from '../support/processes';

jest.setTimeout(300_000);

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'rxjs-sluice-'))));
afterEach(() => rmSync(folder, { recursive: true }));

async function tarball() {
  await output('npm', ['pack', '--ignore-scripts', '--pack-destination', folder]);
  return join(folder, readdirSync(folder)[0]);
}

it.each([
  ['npm pack', tarball],
  ['a git URL, as last committed', async () => `git+${pathToFileURL(root).href}`],
])('installs from %s, and runs through import and require', async (_, locate) => {
  const location = await locate();
  writeFileSync(join(folder, 'package.json'), '{}');
  await output('npm', ['install', '--prefer-offline', '--no-audit', 'rxjs@7', location], folder);
  copyFileSync(join(root, 'spec/fixtures/smoke.mjs'), join(folder, 'smoke.mjs'));
  expect(await output(process.execPath, ['smoke.mjs'], folder)).toBe('ok\n');

  const installed = join(folder, 'node_modules/rxjs-sluice');
  const read = (file: string) => readFileSync(join(installed, file), 'utf8');
  const { main, module, unpkg, jsdelivr } = JSON.parse(read('package.json'));
  expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'README.md', 'dist', 'package.json']);
  for (const file of [main, module, unpkg, jsdelivr]) {
    expect(JSON.parse(read(`${file}.map`)).sourcesContent.join()).toContain('export class Channel<T>');
  }
});
