// Which specs belong to a feature. A feature is a folder of src/, and has the folder of that name in spec/.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** These need a build or other programs. */
const SLOW_FOLDERS = ['built', 'system'];

function specsIn(folder) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
  return names.filter((name) => name.endsWith('.spec.ts')).map((name) => `${folder}/${name.replaceAll('\\', '/')}`);
}

/** What a file is named after: `concurrentMap` for `marbles/concurrentMap.keys.spec.ts`. */
export const subjectOf = (file) => basename(file).split('.')[0];

/** Marbles are named after an export or its file. Those that are not, such as `endings`, are the kernel's. */
function featureOfMarbles(file) {
  const statements = readFileSync('src/index.ts', 'utf8').split(';');
  const subject = new RegExp(`\\b${subjectOf(file)}\\b(?!/)`);
  return statements.find((statement) => subject.test(statement))?.match(/from '\.\/(\w+)\//)[1] ?? 'kernel';
}

/** The quick specs of a folder of spec/, such as `maps` or `laws/twins`, after the marbles of that feature. */
export function specsOf(folder) {
  return [...specsIn('marbles').filter((file) => featureOfMarbles(file) === folder), ...specsIn(`spec/${folder}`)];
}

/** The folders of spec/ that have quick specs. */
export function quickFolders() {
  return readdirSync('spec', { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !SLOW_FOLDERS.includes(entry.name))
    .map(({ name }) => name)
    .filter((name) => specsOf(name).length > 0);
}
