// The packed `rxjs-sluice/testing`, under each test runner and on both ends of the peer range.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { scratchFolder, toolPath, unpackInto } from '../support/packed';
import { output, root } from '../support/processes';

const tests = readFileSync(join(root, 'spec/fixtures/kit.mjs'), 'utf8');
const withExpect = 'const equal = (actual, expected) => expect(actual).toStrictEqual(expected);';
const withAssert = "import { it } from 'node:test'; import { deepEqual as equal } from 'node:assert/strict';";
const runJest = [
  join(root, 'node_modules/jest/bin/jest.js'),
  '--json',
  '--config={"transform":{},"testMatch":["**/kit.cjs"]}',
];

describe.each(['rxjs', 'rxjs-oldest'])('with %s', (rxjs) => {
  const folder = scratchFolder();
  beforeAll(async () => {
    await unpackInto(folder, rxjs);
    writeFileSync(
      join(folder, 'vitest.config.mjs'),
      "export default { test: { include: ['kit.mjs'], globals: true } };",
    );
  });

  it.each<[string, 'esm' | 'cjs', string, string[], string]>([
    ['node:test, with import', 'esm', withAssert, ['--test', '--test-reporter=tap', 'kit.mjs'], '# pass 3'],
    ['node:test, with require', 'cjs', withAssert, ['--test', '--test-reporter=tap', 'kit.cjs'], '# pass 3'],
    ['Jest', 'cjs', withExpect, runJest, '"numPassedTests":3'],
    [
      'Jest, in jsdom',
      'cjs',
      withExpect,
      [...runJest, `--env=${toolPath('jest-environment-jsdom')}`],
      '"numPassedTests":3',
    ],
    ['Vitest', 'esm', withExpect, [toolPath('vitest/vitest.mjs'), 'run', '--reporter=json'], '"numPassedTests":3'],
  ])('passes under %s', async (_, format, prelude, args, passed) => {
    const imports = Object.entries({ rx: 'rxjs', sluice: 'rxjs-sluice', kit: 'rxjs-sluice/testing' }).map(
      ([name, module]) => `import * as ${name} from '${module}';`,
    );
    const source = [prelude, ...imports, tests, 'defineTests({ it, equal, rx, sluice, kit });'].join('\n');
    writeFileSync(join(folder, format === 'esm' ? 'kit.mjs' : 'kit.cjs'), transformSync(source, { format }).code);
    expect(await output(process.execPath, args, folder)).toContain(passed);
  });

  it('adds nothing to a program that does not import it', () => {
    const stdin = { contents: "export * from 'rxjs-sluice'", resolveDir: folder };
    const { metafile } = buildSync({ stdin, bundle: true, external: ['rxjs'], write: false, metafile: true });
    expect(Object.keys(metafile.inputs).filter((file) => file.includes('testing'))).toEqual([]);
  });
});
