// As much of Jest as the quick specs use, with Jest's own expect, mocks and fake timers.
import { ModernFakeTimers } from '@jest/fake-timers';
import { expect } from 'expect';
import { ModuleMocker } from 'jest-mock';
import { createLoader } from './modules.mjs';

const TEST_TIMEOUT = 2500;
const real = { setTimeout, clearTimeout, setImmediate };
const mocker = new ModuleMocker(globalThis);
const timers = new ModernFakeTimers({ global: globalThis, config: {} });
const bound = (owner, names) => Object.fromEntries(names.map((name) => [name, owner[name].bind(owner)]));
const jest = {
  ...bound(mocker, ['fn', 'spyOn']),
  // Without Jest's sandbox, Node's own ticks would be faked too.
  useFakeTimers: (config) => timers.useFakeTimers({ ...config, doNotFake: ['nextTick', ...(config?.doNotFake ?? [])] }),
  ...bound(timers, ['useRealTimers', 'setSystemTime', 'getTimerCount', 'clearAllTimers']),
  ...bound(timers, [
    'advanceTimersByTime',
    'advanceTimersByTimeAsync',
    'advanceTimersToNextTimer',
    'runAllTimers',
    'runAllTimersAsync',
  ]),
};

let failCurrentTest = () => {};
for (const event of ['unhandledRejection', 'uncaughtException']) {
  process.removeAllListeners(event).on(event, (error) => failCurrentTest(error));
}

function withEach(define) {
  const each = (table) => (title, body) =>
    table.forEach((row, index) =>
      define(`${title} #${index}`, () => (table.every(Array.isArray) ? body(...row) : body(row))),
    );
  return Object.assign(define, { each });
}

/** The tests of a spec, each with a `run` that rejects if it fails. The last one catches errors that come late. */
export function loadSuite(file) {
  const tests = [];
  const scopes = [{ title: file, before: [], after: [] }];
  const it = (title, body) => {
    const around = [...scopes];
    const steps = () => [
      ...around.flatMap(({ before }) => before),
      body,
      ...around.flatMap(({ after }) => after).reverse(),
    ];
    tests.push({
      id: `${file}:${tests.length}`,
      name: [...around.map((scope) => scope.title), title].join(' '),
      run: (timeout = TEST_TIMEOUT) => runSteps(steps(), timeout),
    });
  };
  const describe = (title, body) => {
    scopes.push({ title, before: [], after: [] });
    body();
    scopes.pop();
  };
  Object.assign(globalThis, {
    expect,
    it: withEach(it),
    describe: withEach(describe),
    beforeEach: (hook) => scopes.at(-1).before.push(hook),
    afterEach: (hook) => scopes.at(-1).after.push(hook),
  });

  delete globalThis[Symbol.for('rxjs-sluice.source')];
  const load = createLoader(jest);
  load('spec/support/setup.ts');
  load(file);
  it('leaves no error behind', () => new Promise((wake) => real.setTimeout(wake)));
  return tests;
}

async function runSteps(steps, timeout) {
  let timer;
  try {
    await new Promise((resolve, reject) => {
      failCurrentTest = reject;
      timer = real.setTimeout(reject, timeout, new Error('The test timed out'));
      const all = steps.reduce((done, step) => done.then(() => step()), Promise.resolve());
      all.then(() => real.setImmediate(resolve), reject);
    });
  } finally {
    failCurrentTest = () => {};
    real.clearTimeout(timer);
    mocker.restoreAllMocks();
    timers.useRealTimers();
  }
}
