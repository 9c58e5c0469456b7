// Tripwires for broken tree-shaking. Each bundle is made as a user would make it: esbuild, minified, without RxJS.
const tripwire = (name, imports, limit) => ({
  name,
  path: 'dist/modules/index.mjs',
  import: imports,
  gzip: true,
  limit,
});

export default [
  tripwire('Only an error class', '{ ChannelClosedError }', '600 B'),
  tripwire('Only `chunkedByTimeOrSize`', '{ chunkedByTimeOrSize }', '9 kB'),
  tripwire(
    'With `Channel`, `concurrentMapOrdered`, `takeUntilCancelled` and `safeCollect`',
    '{ chunkedByTimeOrSize, Channel, concurrentMapOrdered, takeUntilCancelled, safeCollect }',
    '21 kB',
  ),
  tripwire('Every export', '*', '52 kB'),
];
