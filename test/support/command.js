const fs = require('node:fs');
const path = require('node:path');
const { bin } = require('../../package.json');
const { ROOT, run, scratchFolder, start } = require('./programs');

const MAIN = path.join(ROOT, bin.oauth1);

const oauth1 = (args, options) => run(process.execPath, [MAIN, ...args], { env: {}, ...options });
const startOauth1 = (args, options) => start(process.execPath, [MAIN, ...args], { env: {}, ...options });

function fileWith(content) {
  const file = path.join(scratchFolder(), 'file');
  if (content !== undefined) fs.writeFileSync(file, content);
  return file;
}

/** The environment in which Node runs a file before the program. */
const preloading = (file) => ({ NODE_OPTIONS: `--require ${JSON.stringify(file)}` });

module.exports = { fileWith, oauth1, preloading, startOauth1 };
