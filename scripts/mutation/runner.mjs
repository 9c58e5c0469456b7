// Runs the quick specs for Stryker in one process. Jest takes over a second to start, for each of thousands of mutants.
// On the 38 mutants of pauseWhen and two cores, @stryker-mutator/jest-runner took 350 s, and this takes 21 s.
import { readdirSync } from 'node:fs';
import { declareClassPlugin, PluginKind } from '@stryker-mutator/api/plugin';
import { TestStatus } from '@stryker-mutator/api/test-runner';
import { loadSuite } from './suite.mjs';

const SLOW = /costPerValue|nodeStreams|streamRecipes|manual|servers|stockOperators/;
// A test that comes near the timeout would kill mutants by chance.
const SLOW_TESTS = /a backlog of 5,000/;
const OTHER_QUICK_SPECS = [
  'spec/properties/limits.spec.ts',
  'spec/properties/feedback.spec.ts',
  'spec/properties/feedbackAcrossCopies.spec.ts',
  'spec/lossless/holds.spec.ts',
];

function quickSpecs() {
  const files = ['marbles', 'spec/conformance', 'spec'].flatMap((folder) =>
    readdirSync(folder).map((name) => `${folder}/${name}`),
  );
  return [...files.filter((file) => file.endsWith('.spec.ts') && !SLOW.test(file)), ...OTHER_QUICK_SPECS];
}

function quickTestsOf(file) {
  return loadSuite(file).filter(({ name }) => !SLOW_TESTS.test(name));
}

/** What the instrumented code reads and writes. */
const stryker = (globalThis.__stryker__ ??= {});

class QuickSpecs {
  capabilities() {
    return { reloadEnvironment: true };
  }

  async dryRun() {
    const tests = [];
    for (const fileName of quickSpecs()) {
      for (const { id, name, run } of quickTestsOf(fileName)) {
        const start = Date.now();
        stryker.currentTestId = id;
        const outcome = await run().then(
          () => ({ status: TestStatus.Success }),
          (error) => ({ status: TestStatus.Failed, failureMessage: String(error?.stack) }),
        );
        stryker.currentTestId = undefined;
        tests.push({ id, name, fileName, timeSpentMs: Date.now() - start, ...outcome });
      }
    }
    return { status: 'complete', tests, mutantCoverage: stryker.mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter, hitLimit }) {
    Object.assign(stryker, { activeMutant: activeMutant.id, hitLimit, hitCount: hitLimit && 0 });
    const wanted = testFilter && new Set(testFilter);
    const files = quickSpecs().filter((file) => !testFilter || testFilter.some((id) => id.startsWith(`${file}:`)));
    let nrOfTests = 0;
    let current;
    try {
      for (const file of files) {
        const tests = quickTestsOf(file);
        for (current of tests.filter((test) => !wanted || wanted.has(test.id) || test === tests.at(-1))) {
          nrOfTests++;
          await current.run();
        }
      }
      return { status: 'survived', nrOfTests };
    } catch (error) {
      if (stryker.hitCount > hitLimit) return { status: 'timeout', reason: 'It loops' };
      return {
        status: 'killed',
        nrOfTests,
        killedBy: current ? [current.id] : [],
        failureMessage: String(error?.message).slice(0, 200),
      };
    } finally {
      // What a failed test left running must not be taken for the next mutant's doing.
      Object.assign(stryker, { activeMutant: undefined, hitCount: undefined });
      await new Promise((wake) => setTimeout(wake, 2));
    }
  }
}

export const strykerPlugins = [declareClassPlugin(PluginKind.TestRunner, 'quickSpecs', QuickSpecs)];
