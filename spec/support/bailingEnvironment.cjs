const { TestEnvironment } = require('jest-environment-node');

/** Skips the rest of a file after its first failure. One failure kills a mutant, and Jest only bails between files. */
module.exports = class extends TestEnvironment {
  handleTestEvent({ name, test }) {
    if (name === 'test_done' && test.errors.length) this.failed = true;
    if (name === 'test_start' && this.failed) test.mode = 'skip';
  }
};
