// Tripwires for broken tree-shaking. Each bundle is made as a user would make it: esbuild, minified, without RxJS.
const tripwire = (imports, limit) => ({ name: imports, path: 'dist/index.mjs', import: imports, gzip: true, limit });

export default [
  tripwire('{ chunkedByTimeOrSize }', '6.5 kB'),
  tripwire('{ chunkedByTimeOrSize, Channel, concurrentMapOrdered, takeUntilCancelled, safeCollect }', '16 kB'),
  tripwire('*', '30 kB'),
];
