// Writes the reference, the tested recipes and the sizes into their pages. With --check, fails if any is out of date.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { writeReference } from './reference.mjs';
import { sizeTexts } from './sizes.mjs';

const read = (path) => readFileSync(path, 'utf8');
const withIncludes = (text) =>
  text.replace(/(<!-- include (\S+) -->\s+```ts\n)[^]*?```/g, (_, opening, path) => `${opening}${read(path)}\`\`\``);

const pages = writeReference();
const recipes = readdirSync('docs/recipes').map((name) => `docs/recipes/${name}`);
for (const path of [...recipes, 'docs/rate-limits.md', 'docs/frameworks.md', 'docs/cancellation.md']) {
  pages[path] = withIncludes(read(path));
}

const sizes = sizeTexts();
for (const path of ['README.md', 'docs/performance.md']) {
  pages[path] = read(path).replace(/(?<=<!-- (sizes?) -->)[^]*?(?=<!-- \/\1 -->)/g, (_, name) => sizes[name]);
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
