// CI sets these to run the same specs on another build of the library, or another version of RxJS.
const { SPEC_BUILD = 'src/index.ts', SPEC_RXJS = 'rxjs' } = process.env;

export default {
  roots: ['<rootDir>/src', '<rootDir>/marbles', '<rootDir>/spec'],
  testMatch: ['**/*.spec.ts'],
  // These need more than `npm ci` installs. `npm run test:system` runs them.
  testPathIgnorePatterns: ['<rootDir>/spec/system/'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'spec/tsconfig.json' }] },
  moduleNameMapper: {
    '^rxjs-sluice$': `<rootDir>/${SPEC_BUILD}`,
    '^rxjs(/.*)?$': `<rootDir>/node_modules/${SPEC_RXJS}$1`,
  },
  setupFilesAfterEnv: ['<rootDir>/spec/support/setup.ts'],
  waitForUnhandledRejections: true,
  // Jest's default leaves one core idle, which on two cores is half of them.
  maxWorkers: '100%',
  testTimeout: 60_000,
  collectCoverageFrom: ['src/**/*.ts'],
  coverageReporters: ['text'],
  coverageThreshold: { global: { branches: 98, functions: 98, lines: 98 } },
};
