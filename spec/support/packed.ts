import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { output, root } from './processes';

/** A folder that is removed after the tests of this file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-sluice-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Packs the built package into an empty folder, and returns the tarball's path. */
export async function packInto(folder: string) {
  await output('npm', ['pack', '--ignore-scripts', '--pack-destination', folder]);
  return join(folder, readdirSync(folder)[0]);
}

/** Makes an empty folder into a project that has the packed package, and one of our two versions of RxJS. */
export async function unpackInto(folder: string, rxjs = 'rxjs') {
  const tarball = await packInto(folder);
  const installed = join(folder, 'node_modules/rxjs-sluice');
  mkdirSync(installed, { recursive: true });
  await output('tar', ['-xzf', tarball, '--strip-components=1'], installed);
  symlinkSync(join(root, 'node_modules', rxjs), join(folder, 'node_modules/rxjs'));
  writeFileSync(join(folder, 'package.json'), '{}');
}

/** The path of a file of one of the packages that only the system tests install. */
export const toolPath = (file: string) => join(root, 'spec/system/frameworks/node_modules', file);
