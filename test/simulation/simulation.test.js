const { run } = require('../../lib/cli/run');
const { search, THEMES } = require('./simulation');

test.each(THEMES)('the promises hold through histories of %s', async (theme) => {
  expect(await search({ run }, theme, { seed: 5849, numRuns: 100 })).toBe(100);
});
