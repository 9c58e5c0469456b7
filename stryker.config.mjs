import jestConfig from './jest.config.mjs';

export default {
  mutate: ['src/**/*.ts'],
  testRunner: 'jest',
  jest: {
    config: {
      ...jestConfig,
      testMatch: ['**/spec/support/quickSpecs.ts'],
      testEnvironment: './spec/support/bailingEnvironment.cjs',
      testTimeout: 3000,
    },
    enableFindRelatedTests: false,
  },
  ignorePatterns: ['/bench', '/dist'],
  concurrency: 2,
  reporters: ['progress-append-only', 'clear-text', 'html', 'json'],
  clearTextReporter: { reportMutants: false, reportTests: false },
  incremental: true,
  thresholds: { high: 95, low: 90, break: 90 },
};
