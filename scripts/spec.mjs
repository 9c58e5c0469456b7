// Runs the quick specs of one folder, with that feature's marbles, straight from src/. The other arguments are Jest's.
import { run } from 'jest';
import { quickFolders, specsOf } from './features.mjs';

const [given = '', ...options] = process.argv.slice(2);
const folder = given.replace(/^(spec|src)\/|\/$/g, '');
const folders = quickFolders();
const specs = folders.includes(folder.split('/')[0]) ? specsOf(folder) : [];

if (specs.length === 0) {
  console.error(given ? `'${given}' is not a folder of quick specs.` : 'Name a folder.');
  console.error(`Usage: npm run spec -- <folder> [--watch] [options of Jest]\nFolders: ${folders.join(', ')}`);
  process.exit(2);
}

// The folder goes as a pattern, so that a watch also runs the specs that are added to it.
const patterns = [`/spec/${folder}/`, ...specs.filter((file) => file.startsWith('marbles/'))];
// Jest's own --watch runs nothing until a file differs from the last commit.
await run([...patterns, ...options.map((option) => (option === '--watch' ? '--watchAll' : option))]);
