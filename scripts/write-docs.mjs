// Writes the reference, and copies the tested recipes into their pages. With --check, fails if either is out of date.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { writeReference } from './reference.mjs';

const read = (path) => readFileSync(path, 'utf8');
const withIncludes = (text) =>
  text.replace(/(<!-- include (\S+) -->\s+```ts\n)[^]*?```/g, (_, opening, path) => `${opening}${read(path)}\`\`\``);

const pages = writeReference();
const recipes = readdirSync('docs/recipes').map((name) => `docs/recipes/${name}`);
for (const path of [...recipes, 'docs/rate-limits.md', 'docs/frameworks.md', 'docs/cancellation.md']) {
  pages[path] = withIncludes(read(path));
}

for (const [path, text] of Object.entries(pages)) {
  const formatted = await format(text, { ...(await resolveConfig(path)), filepath: path });
  if (!process.argv.includes('--check')) {
    writeFileSync(path, formatted);
  } else if (!existsSync(path) || read(path) !== formatted) {
    console.error(`${path} is out of date. Run: npm run docs`);
    process.exitCode = 1;
  }
}
