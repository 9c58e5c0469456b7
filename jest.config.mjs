// CI sets these to run the same specs on another build of the library, or another version of RxJS.
const { SPEC_BUILD = 'src/index.ts', SPEC_RXJS = 'rxjs', SPEC_SYSTEM } = process.env;

// Reading a global is slow in Jest's sandbox, so modules are given these as arguments, and no spec can replace one.
// The system tests go without, since a package of theirs that declared one of these names would not load.
const HOT_GLOBALS = ['Array', 'Infinity', 'Map', 'Math', 'Number', 'Object', 'Set', 'String', 'Symbol', 'WeakMap'];

export default {
  roots: ['<rootDir>/src', '<rootDir>/marbles', '<rootDir>/spec'],
  testMatch: ['**/*.spec.ts'],
  // These need more than `npm ci` installs. `npm run test:system` runs them.
  testPathIgnorePatterns: ['<rootDir>/spec/system/'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'spec/tsconfig.json' }] },
  moduleNameMapper: {
    '^rxjs-sluice$': `<rootDir>/${SPEC_BUILD}`,
    '^rxjs-sluice/testing$': '<rootDir>/src/testing/index.ts',
    '^rxjs/(internal/.*)$': `<rootDir>/node_modules/${SPEC_RXJS}/dist/cjs/$1`,
    '^rxjs(/.*)?$': `<rootDir>/node_modules/${SPEC_RXJS}$1`,
  },
  sandboxInjectedGlobals: SPEC_SYSTEM ? [] : HOT_GLOBALS,
  setupFilesAfterEnv: ['<rootDir>/spec/support/setup.ts'],
  waitForUnhandledRejections: true,
  // Jest's default leaves one core idle, which on two cores is half of them.
  maxWorkers: '100%',
  maxConcurrency: 2,
  // This only ends a test that hangs. On a busy machine, those that start many processes take minutes.
  testTimeout: 300_000,
  collectCoverageFrom: ['src/**/*.ts'],
  coverageReporters: ['text'],
  coverageThreshold: { global: { branches: 98, functions: 98, lines: 98 } },
};
