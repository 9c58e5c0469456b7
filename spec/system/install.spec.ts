import { copyFileSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { brokenLinksIn, pagesIn } from '../support/links';
import { packInto, scratchFolder, toolPath } from '../support/packed';
import { output, root } from '../support/processes';

const scratch = scratchFolder();
const gitUrl = async () => `git+${pathToFileURL(root).href}`;
const npm = ['npm', 'install', '--prefer-offline', '--no-audit'];
const yarn = [toolPath('.bin/yarn'), 'add', '--cache-folder', join(scratch, 'yarn')];
const pnpm = [toolPath('.bin/pnpm'), 'add', '--store-dir', join(scratch, 'pnpm')];

it.each([
  ['npm, from the tarball', npm, packInto],
  ['npm, from a git URL, as last committed', npm, gitUrl],
  ['Yarn 1, from the tarball', yarn, packInto],
  ['pnpm, from the tarball', pnpm, packInto],
])('installs with %s, and runs through import and require', async (_, [manager, ...command], locate) => {
  const folder = mkdtempSync(join(scratch, 'project-'));
  const location = await locate(folder);
  const registry = (await output('npm', ['config', 'get', 'registry'])).trim();
  writeFileSync(join(folder, 'package.json'), '{}');
  await output(manager, [...command, '--registry', registry, 'rxjs@7', location], folder);
  copyFileSync(join(root, 'spec/fixtures/smoke.mjs'), join(folder, 'smoke.mjs'));
  expect(await output(process.execPath, ['smoke.mjs'], folder)).toBe('ok\n');

  const installed = join(folder, 'node_modules/rxjs-sluice');
  const read = (file: string) => readFileSync(join(installed, file), 'utf8');
  const { main, module, unpkg, jsdelivr } = JSON.parse(read('package.json'));
  expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'README.md', 'dist', 'docs', 'examples', 'package.json']);
  for (const file of [main, module, unpkg, jsdelivr, 'dist/rxjs-sluice.min.mjs']) {
    expect(JSON.parse(read(`${file}.map`)).sourcesContent.join()).toContain('export class Channel<T>');
  }
  expect(pagesIn(installed).flatMap(brokenLinksIn)).toEqual([]);
});
