// Stands in for the library, so that the specs run on two copies of the minified script at once. Each call of an export
// goes to the other copy than the call before, so neighbours in a pipe come from different copies.
const { readFileSync } = require('node:fs');

const script = readFileSync(require.resolve('../../dist/rxjs-sluice.umd.min.js'), 'utf8');
const copies = [{}, {}];
for (const copy of copies) new Function('exports', 'module', 'require', script)(copy, {}, require);

// `watchStalls`, `measureStages` and the test kit's list of what is open see only their own copy. And two copies find
// cycles by a search that the specs of cost would count.
const FILES_ON_ONE_COPY = /spec[\\/](debug|testing)[\\/]|(costPerValue|figures|measureStages|metrics)\.spec\.ts$/;
const TESTS_ON_ONE_COPY = /stall|measur/i;
const { getState } = globalThis.expect;

let calls = 0;
const nextCopy = () => copies[TESTS_ON_ONE_COPY.test(getState().currentTestName) ? 0 : calls++ % 2];

for (const [name, original] of Object.entries(copies[0])) {
  // A class stays one class, since specs extend it and test for it. The functions that take its instances take turns.
  const isPinned = /^[A-Z]/.test(name) || FILES_ON_ONE_COPY.test(getState().testPath);
  exports[name] = isPinned ? original : new Proxy(original, { apply: (_, __, given) => nextCopy()[name](...given) });
}
