// Writes the sizes that size-limit measures into the pages that state them.
import { spawnSync } from 'node:child_process';

const kB = (bytes, digits) => (bytes / 1000).toFixed(digits);

function measure() {
  // It fails if a tripwire is passed, and still prints the sizes. `npm run check:package` reports that.
  const { stdout, stderr } = spawnSync('npx size-limit --json', { encoding: 'utf8', shell: true });
  const sizes = JSON.parse(stdout || '{}');
  if (!Array.isArray(sizes)) throw new Error(`size-limit measured nothing: ${stdout}${stderr}`);
  return sizes;
}

/** The text for each pair of markers, by its name. */
export function sizeTexts() {
  const sizes = measure();
  const [, chunker, , all] = sizes;
  return {
    sizes: [
      '',
      '| Bundle | kB |',
      '| --- | --- |',
      ...sizes.map(({ name, size }) => `| ${name} | ${kB(size, 1)} |`),
      '',
    ].join('\n'),
    size: `${kB(chunker.size, 0)} kB gzipped, and every export ${kB(all.size, 0)} kB`,
  };
}
