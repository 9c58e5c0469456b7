// Tripwires for broken tree-shaking. Each bundle is made as a user would make it: esbuild, minified, without RxJS.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const tripwires = [
  { imports: '{ chunkedByTimeOrSize }', limit: 5600 },
  { imports: '{ chunkedByTimeOrSize, Channel, concurrentMapOrdered, takeUntilCancelled, safeCollect }', limit: 15_000 },
  { imports: '*', limit: 29_000 },
];

async function bundle(imports) {
  const { outputFiles } = await build({
    stdin: { contents: `export ${imports} from './dist/index.mjs';`, resolveDir: '.' },
    external: ['rxjs'],
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0].text;
}

for (const { imports, limit } of tripwires) {
  const bytes = gzipSync(await bundle(imports), { level: 9 }).length;
  console.log(`${imports}: ${bytes} bytes gzipped, ${bytes > limit ? 'OVER' : 'within'} ${limit}`);
  if (bytes > limit) process.exitCode = 1;
}
