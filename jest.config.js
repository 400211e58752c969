const { isBuiltin } = require('node:module');
const { availableParallelism } = require('node:os');
const { exports: entries } = require('./package.json');
const INTEGRATION = require('./test/support/integration-suites');

/** Tests import the public entries by name and get their source, so that coverage maps to it. */
const moduleNameMapper = Object.fromEntries(
  Object.entries(entries)
    .filter(([, entry]) => entry.default)
    .map(([name, entry]) => [
      `^oauth1-provider${name.slice(1)}$`,
      entry.default.replace('./dist', '<rootDir>').replace(/\.js$/, '.ts'),
    ]),
);

const GUARDED = ['lib/protocol', 'lib/verify', 'lib/explain', 'lib/express', 'lib/oauthorize', 'strategies'];

module.exports = {
  testMatch: ['<rootDir>/test/**/*.test.js'],
  testPathIgnorePatterns: [
    ...INTEGRATION.map((pattern) => `<rootDir>/test/${pattern}`),
    ...(isBuiltin('node:sqlite') ? [] : ['node-sqlite']),
  ],
  transform: { '\\.ts$': 'ts-jest' },
  moduleNameMapper,
  globalSetup: '<rootDir>/test/support/global-setup.js',
  // This only ends a test that hangs, so it leaves room for a very busy machine.
  testTimeout: 180_000,
  // Jest leaves a core free by default.
  maxWorkers: Math.min(availableParallelism(), 8),
  // A worker with nothing left open needs more than the default half second to free a gigabyte of heap.
  workerGracefulExitTimeout: 2000,
  collectCoverageFrom: ['lib/**/*.ts', 'strategies/**/*.ts', '!lib/cli/**'],
  coverageReporters: ['text'],
  coverageThreshold: Object.fromEntries(GUARDED.map((folder) => [`./${folder}/`, { branches: 95 }])),
};
