// The packed package under real bundlers.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { scratchFolder, unpackInto } from '../support/packed';
import { output } from '../support/processes';

const folder = scratchFolder();
beforeAll(() => unpackInto(folder));

async function bundle(bundler: string, code: string, ...flags: string[]) {
  const entry = join(folder, 'entry.js');
  writeFileSync(entry, code);
  return (await output(process.execPath, ['spec/fixtures/bundle.mjs', bundler, entry, ...flags])).trim();
}

describe.each(['webpack', 'esbuild', 'vite'])('under %s', (bundler) => {
  it.each([
    ['ChannelClosedError', 1000],
    ['BufferOverflowError', 1000],
    ['singleOrError', 3000],
    ['chunkedByTimeOrSize', 9200],
  ])('%s alone takes at most %d bytes, gzipped', async (name, most) => {
    const file = await bundle(bundler, `import { ${name} } from 'rxjs-sluice'; globalThis.kept = ${name};`, 'external');
    const size = gzipSync(readFileSync(file)).length;
    if (process.env.SHOW_SIZES) process.stderr.write(`${bundler}, ${name}: ${size}\n`);
    expect(size).toBeLessThanOrEqual(most);
  });

  it("a bundle holds the source of Node's own copy, and the other way round", async () => {
    const file = await bundle(
      bundler,
      `import { NEVER } from 'rxjs';
      import * as bundled from 'rxjs-sluice';
      for (const [one, other] of [[bundled, bundled], [bundled, globalThis.own], [globalThis.own, bundled]]) {
        let pulled = 0;
        one.flow(function* () { while (pulled < 99) yield pulled++; }).pipe(other.concurrentMap(() => NEVER, 2)).subscribe();
        console.log(pulled);
      }`,
    );
    const code = `globalThis.own = require('rxjs-sluice'); require(${JSON.stringify(file)});`;
    expect(await output(process.execPath, ['-e', code], folder)).toBe('3\n3\n3\n');
  });
});

it('Node gets the single file', async () => {
  const code = "console.log(import.meta.resolve('rxjs-sluice'))";
  expect(await output(process.execPath, ['--input-type=module', '-e', code], folder)).toMatch(/dist\/index\.mjs\n$/);
});

it("a stall report names the user's line, also from the separate modules outside node_modules", async () => {
  const code = `
    import { NEVER } from 'rxjs';
    import { concurrentMap, flow, watchStalls } from './dist/modules/index.mjs';
    watchStalls({ onReport: ({ stages }) => console.log(stages.map(({ location }) => location.split(':').at(-1))) });
    flow([1, 2, 3]).pipe(concurrentMap(() => NEVER, 1)).subscribe();`;
  expect(await output(process.execPath, ['--input-type=module', '-e', code])).toBe("[ '5', '5' ]\n");
});
