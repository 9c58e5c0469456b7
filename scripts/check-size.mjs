// Fails if a minified, gzipped bundle (without RxJS) is over its budget.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rollup } from 'rollup';
import { minify } from './minify.mjs';

async function bundleOf(name) {
  const entry = `export { ${name} } from ${JSON.stringify(resolve('dist/index.mjs'))};`;
  const virtualEntry = {
    name: 'entry',
    resolveId: (id) => (id === 'entry' ? id : null),
    load: (id) => (id === 'entry' ? entry : null),
  };
  const build = await rollup({ input: 'entry', external: ['rxjs'], plugins: [virtualEntry] });
  const { output } = await build.generate({ format: 'es', plugins: [minify()] });
  return output[0].code;
}

const bundles = [
  ['The whole pack, as its minified script', readFileSync('dist/rxjs-sluice.umd.min.js'), 8000],
  ['A bundle of chunkedByTimeOrSize', await bundleOf('chunkedByTimeOrSize'), 2000],
];

for (const [name, code, budget] of bundles) {
  const bytes = gzipSync(code, { level: 9 }).length;
  console.log(`${name}: ${bytes} bytes gzipped, ${bytes > budget ? 'OVER' : 'within'} ${budget}`);
  if (bytes > budget) process.exitCode = 1;
}
