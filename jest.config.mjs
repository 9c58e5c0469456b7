export default {
  roots: ['<rootDir>/src', '<rootDir>/marbles', '<rootDir>/spec'],
  testMatch: ['**/*.spec.ts'],
  // These need more than `npm ci` installs. `npm run test:system` runs them.
  testPathIgnorePatterns: ['<rootDir>/spec/system/'],
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'spec/tsconfig.json' }] },
  moduleNameMapper: { '^rxjs-sluice$': '<rootDir>/src/index.ts' },
  setupFilesAfterEnv: ['<rootDir>/spec/support/setup.ts'],
  waitForUnhandledRejections: true,
  testTimeout: 60_000,
  collectCoverageFrom: ['src/**/*.ts'],
  coverageReporters: ['text'],
  coverageThreshold: { global: { branches: 98, functions: 98, lines: 98 } },
};
