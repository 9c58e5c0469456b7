// Runs the quick specs for Stryker in one process. Jest takes over a second to start, for each of thousands of mutants.
// On the 38 mutants of pauseWhen and two cores, @stryker-mutator/jest-runner took 350 s, and this takes 21 s.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { commonTokens, declareClassPlugin, PluginKind } from '@stryker-mutator/api/plugin';
import { TestStatus } from '@stryker-mutator/api/test-runner';
import { quickFolders, specsOf, subjectOf } from '../features.mjs';
import { loadSuite } from './suite.mjs';

/** Every spec that `npm run spec` can run is tried, but for those of sockets, the manual and the longest twins. */
const NOT_TRIED = /\/(sockets|manual\/\w+|twins\/(composed|splits|stockOperators))\.spec\.ts$/;
/** A slower test is left out. It would cost too much, and could kill a mutant by timing out on a busy machine. */
const SLOWEST_TEST = 500;
const DRY_RUN_TIMEOUT = 30_000;
/** What the dry run tells the other workers, in Stryker's sandbox: the tests that were kept, and each file's time. */
const PLAN = 'quick-specs.json';

/** What the instrumented code reads and writes. */
const stryker = (globalThis.__stryker__ ??= {});

async function timed({ id, name, run }, fileName) {
  const start = Date.now();
  stryker.currentTestId = id;
  const outcome = await run(DRY_RUN_TIMEOUT).then(
    () => ({ status: TestStatus.Success }),
    (error) => ({ status: TestStatus.Failed, failureMessage: String(error?.stack) }),
  );
  stryker.currentTestId = undefined;
  return { id, name, fileName, timeSpentMs: Date.now() - start, ...outcome };
}

const isKept = ({ status, timeSpentMs }) => status === TestStatus.Failed || timeSpentMs <= SLOWEST_TEST;

/** The specs named after the mutated file come first, then its feature's, then the rest; the cheapest first in each. */
function inOrderFor(mutatedFile, plan) {
  const distance = ({ file, folder }) => {
    if (folder !== basename(dirname(mutatedFile))) return 2;
    return subjectOf(file) === subjectOf(mutatedFile) ? 0 : 1;
  };
  return plan.toSorted((a, b) => distance(a) - distance(b) || a.ms - b.ms);
}

class QuickSpecs {
  static inject = [commonTokens.logger];

  constructor(log) {
    this.log = log;
  }

  async init() {
    process.env.SHORT_LAWS = '1';
  }

  capabilities() {
    return { reloadEnvironment: true };
  }

  async dryRun() {
    const tests = [];
    const plan = [];
    for (const folder of quickFolders()) {
      for (const file of specsOf(folder).filter((file) => !NOT_TRIED.test(file))) {
        const kept = [];
        for (const test of loadSuite(file)) {
          const result = await timed(test, file);
          if (isKept(result)) kept.push(result);
          else {
            delete stryker.mutantCoverage?.perTest[test.id];
            this.log.info(`Left out, at ${result.timeSpentMs} ms: ${test.name}`);
          }
        }
        tests.push(...kept);
        const ms = kept.reduce((sum, { timeSpentMs }) => sum + timeSpentMs, 0);
        plan.push({ folder, file, ms, ids: kept.map(({ id }) => id) });
      }
    }
    writeFileSync(PLAN, JSON.stringify(plan));
    return { status: 'complete', tests, mutantCoverage: stryker.mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter, hitLimit }) {
    const plan = JSON.parse(readFileSync(PLAN, 'utf8'));
    const wanted = new Set(testFilter ?? plan.flatMap(({ ids }) => ids));
    const specs = plan.filter(({ ids }) => ids.some((id) => wanted.has(id)));
    Object.assign(stryker, { activeMutant: activeMutant.id, hitLimit, hitCount: hitLimit && 0 });
    let nrOfTests = 0;
    let current;
    try {
      for (const { file } of inOrderFor(activeMutant.fileName, specs)) {
        const tests = loadSuite(file);
        for (current of tests.filter((test) => wanted.has(test.id) || test === tests.at(-1))) {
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
