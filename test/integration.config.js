// npm run test:integration
const quick = require('../jest.config');
const INTEGRATION = require('./support/integration-suites');

module.exports = {
  ...quick,
  rootDir: '..',
  testMatch: undefined,
  testRegex: INTEGRATION.map((pattern) => `/test/${pattern}[\\w/-]*\\.test\\.js$`),
  testPathIgnorePatterns: [],
  globalSetup: '<rootDir>/test/support/shared-servers.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  // Most of these tests wait for another process.
  maxWorkers: quick.maxWorkers + 1,
};
