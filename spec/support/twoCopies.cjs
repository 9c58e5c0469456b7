// Stands in for the library, so that the specs run on two builds of it at once. Each call of an export goes to the
// other build than the call before, so neighbours in a pipe come from different builds.
const builds = [require('../../dist/rxjs-sluice.umd.min.js'), require('../../dist/index.cjs')];

// `watchStalls` sees only its own build, and two builds find cycles by a search that the specs of cost would count.
const FILES_ON_ONE_BUILD = /spec[\\/](debug[\\/][\w.]+|\w+[\\/]costPerValue\.spec\.ts)$/;
const TESTS_ON_ONE_BUILD = /stall/i;
const { getState } = globalThis.expect;

let calls = 0;
const nextBuild = () => builds[TESTS_ON_ONE_BUILD.test(getState().currentTestName) ? 0 : calls++ % 2];

for (const [name, original] of Object.entries(builds[0])) {
  // A class stays one class, since specs extend it and test for it. The functions that take its instances take turns.
  const isPinned = /^[A-Z]/.test(name) || FILES_ON_ONE_BUILD.test(getState().testPath);
  exports[name] = isPinned ? original : new Proxy(original, { apply: (_, __, given) => nextBuild()[name](...given) });
}
