// Tripwires for broken tree-shaking. Each bundle is made as a user would make it: esbuild, minified, without RxJS.
const tripwire = (imports, limit) => ({
  name: imports,
  path: 'dist/modules/index.mjs',
  import: imports,
  gzip: true,
  limit,
});

export default [
  tripwire('{ ChannelClosedError }', '600 B'),
  tripwire('{ chunkedByTimeOrSize }', '8.5 kB'),
  tripwire('{ chunkedByTimeOrSize, Channel, concurrentMapOrdered, takeUntilCancelled, safeCollect }', '20 kB'),
  tripwire('*', '41 kB'),
];
