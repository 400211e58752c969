// npm run fuzz:parsers [-- seconds [seed]]
const fc = require('fast-check');
const { survivesAnyInput } = require('./parser-property');

const [seconds = 120, seed = Date.now()] = process.argv.slice(2).map(Number);

fc.check(survivesAnyInput, { seed, numRuns: Infinity, interruptAfterTimeLimit: seconds * 1000 }).then(
  (result) => {
    if (result.failed) console.error(fc.defaultReportMessage(result), result.errorInstance);
    else console.log(`${result.numRuns} inputs from seed ${seed}: nothing but refusals`);
    process.exitCode = result.failed ? 1 : 0;
  },
);
