// The table of planted faults, on the packed package, under each test runner with its defaults.
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { scratchFolder, toolPath, unpackInto } from '../support/packed';
import { background, root } from '../support/processes';
import { snippetsUnder } from '../support/snippets';

const table = readFileSync(join(root, 'spec/fixtures/plantedFaults.mjs'), 'utf8').replaceAll(
  'export function',
  'function',
);
const FAULTS = table.match(/\(isBroken\) =>/g)!.length;
const folder = scratchFolder();

const IMPORTS =
  "import * as rx from 'rxjs'; import * as sluice from 'rxjs-sluice'; import * as kit from 'rxjs-sluice/testing';";
const REQUIRED =
  "import { createRequire } from 'node:module'; const otherBuild = createRequire(import.meta.url)('rxjs-sluice');";
const WITH_EXPECT = 'const equal = (actual, expected) => expect(actual).toEqual(expected);';

function write(file: string, text: string) {
  mkdirSync(join(folder, file, '..'), { recursive: true });
  writeFileSync(join(folder, file), text);
}

const specWith = (prelude: string) =>
  [IMPORTS, prelude, table, "definePlantedFaults({ it, equal, rx, sluice, kit, otherBuild, spec: 'planted' });"].join(
    '\n',
  );

/** Whether the runner has passed, and all that it printed. */
async function runIn(project: string, args: string[]) {
  const runner = background('env', [
    '-C',
    join(folder, project),
    'NO_COLOR=1',
    'NG_CLI_ANALYTICS=false',
    process.execPath,
    ...args,
  ]);
  const [code] = await runner.exited;
  return `${code === 0 ? 'Passed' : 'Failed'}\n${runner.text()}${runner.errors()}`;
}

beforeAll(async () => {
  await unpackInto(folder);
  for (const name of readdirSync(toolPath('')).filter((each) => !/^(\.|rxjs$)/.test(each))) {
    symlinkSync(toolPath(name), join(folder, 'node_modules', name));
  }
});

it('under node:test', async () => {
  const prelude = "import { it } from 'node:test'; import { deepEqual as equal } from 'node:assert/strict';";
  write('node/planted.test.mjs', specWith(prelude + REQUIRED));
  expect(await runIn('node', ['--test'])).toMatch(new RegExp(`^Passed[^]*# pass ${FAULTS}\n`));
});

it('under Jest', async () => {
  const again = "let otherBuild; jest.isolateModules(() => (otherBuild = require('rxjs-sluice')));";
  write('jest/planted.test.js', transformSync(specWith(WITH_EXPECT + again), { format: 'cjs' }).code);
  write('jest/package.json', '{}');
  expect(await runIn('jest', [join(root, 'node_modules/jest/bin/jest.js')])).toMatch(
    new RegExp(`^Passed[^]*Tests: +${FAULTS} passed`),
  );
});

describe('under Vitest', () => {
  function runWith(name: string, settings: object) {
    write(`${name}/planted.test.mjs`, specWith(`import { expect, it } from 'vitest'; ${WITH_EXPECT}${REQUIRED}`));
    write(`${name}/vitest.config.mjs`, `export default ${JSON.stringify({ test: settings })};`);
    return runIn(name, [toolPath('vitest/vitest.mjs'), 'run']);
  }
  const allPassed = new RegExp(`^Passed[^]*Tests +${FAULTS} passed`);

  it('with its defaults', async () => expect(await runWith('vitest', {})).toMatch(allPassed));

  it('with the library in deps.optimizer', async () => {
    const optimizer = { ssr: { enabled: true, include: ['rxjs-sluice'], exclude: ['rxjs'] } };
    expect(await runWith('optimized', { deps: { optimizer } })).toMatch(allPassed);
  });

  it('with server.deps.inline, it works or names that setting', async () => {
    const printed = await runWith('inline', { server: { deps: { inline: true } } });
    expect(printed).toMatch(/^Passed|take rxjs out of server\.deps\.inline/);
    expect(printed).not.toContain("another TestScheduler's run");
  });
});

describe("under Jasmine, with the manual's set-up", () => {
  const [setUp] = snippetsUnder('docs/testing.md', 'Jasmine');
  const jasmine = (project: string) => runIn(project, [toolPath('jasmine/bin/jasmine.js'), 'planted.spec.mjs']);
  const withSetUp = `const { FlowTestScheduler } = kit;\n${setUp}`;

  it('the table', async () => {
    write('jasmine/planted.spec.mjs', specWith(withSetUp + REQUIRED));
    expect(await jasmine('jasmine')).toMatch(new RegExp(`^Passed[^]*${FAULTS} specs, 0 failures`));
  });

  it('a last runAsync that is not awaited fails', async () => {
    const forgetful =
      "it('forgets', () => void scheduler.runAsync(({ cold, expectObservable }) => expectObservable(cold('a')).toBe('a')));";
    write('forgetful/planted.spec.mjs', [IMPORTS, withSetUp, forgetful].join('\n'));
    expect(await jasmine('forgetful')).toMatch(/^Failed[^]*Await each runAsync/);
  });
});

it('under ng test', async () => {
  const build = {
    builder: '@angular/build:application',
    options: { browser: 'src/main.ts', tsConfig: 'tsconfig.json' },
    configurations: { development: { optimization: false, sourceMap: true } },
  };
  const app = {
    projectType: 'application',
    root: '',
    sourceRoot: 'src',
    architect: { build, test: { builder: '@angular/build:unit-test' } },
  };
  const compilerOptions = { target: 'ES2022', module: 'preserve', skipLibCheck: true, types: ['vitest/globals'] };
  write('angular.json', JSON.stringify({ version: 1, projects: { app } }));
  write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['src'] }));
  write('tsconfig.spec.json', JSON.stringify({ extends: './tsconfig.json' }));
  write('src/main.ts', 'export {};');
  // Here the spec's own build is the other one.
  write('src/planted.spec.ts', `// @ts-nocheck\n${specWith(`${WITH_EXPECT} const otherBuild = sluice;`)}`);
  expect(await runIn('.', [toolPath('@angular/cli/bin/ng.js'), 'test', '--watch=false'])).toMatch(
    new RegExp(`^Passed[^]*Tests +${FAULTS} passed`),
  );
});
