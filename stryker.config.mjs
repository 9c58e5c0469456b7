export default {
  mutate: ['src/**/*.ts'],
  plugins: ['./scripts/mutation/runner.mjs'],
  testRunner: 'quickSpecs',
  ignorePatterns: ['/bench', '/dist', '/reports', '/spec/system'],
  concurrency: 2,
  timeoutMS: 3000,
  reporters: ['progress-append-only', 'clear-text', 'html', 'json'],
  clearTextReporter: { reportMutants: false, reportTests: false },
  incremental: true,
  thresholds: { high: 97, low: 95, break: 95 },
};
