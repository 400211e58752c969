const fs = require('node:fs');
const path = require('node:path');
const { PassThrough, Readable } = require('node:stream');
const { text } = require('node:stream/consumers');
const { run: runCommand } = require('../../lib/cli/run');
const { bin } = require('../../package.json');
const { ROOT, run, scratchFolder, start } = require('./programs');

const MAIN = path.join(ROOT, bin.oauth1);

/** Runs an app's module anew, with the command's environment. Its timers and its logging are left out. */
const loaderFor = (env) => async (file) => {
  const module = { exports: {} };
  const scope = { require, module, exports: module.exports, __dirname: path.dirname(file), process: { env } };
  Object.assign(scope, { setInterval() {}, console: { log() {} } });
  new Function(...Object.keys(scope), fs.readFileSync(file, 'utf8'))(...Object.values(scope));
  return { default: module.exports };
};

/** The command as a function. Commands that run at the same time need the same `cwd`. */
async function oauth1(args, { cwd = ROOT, env = {}, input = '' } = {}) {
  // Node reads these only when it starts.
  if (env.NODE_OPTIONS ?? env.NODE_EXTRA_CA_CERTS) return oauth1Process(args, { cwd, env, input });
  const [stdout, stderr] = [new PassThrough(), new PassThrough()];
  const printed = Promise.all([text(stdout), text(stderr)]);
  const stdin = Readable.from([Buffer.from(input)], { objectMode: false });
  process.chdir(cwd);
  const terminal = { stdin, stdout, stderr, env, program: ['oauth1'], load: loaderFor(env) };
  const code = await runCommand(args.map(String), terminal);
  for (const stream of [stdout, stderr]) stream.end();
  return { code, stdout: (await printed)[0], stderr: (await printed)[1] };
}

afterEach(() => process.chdir(ROOT));

const oauth1Process = (args, options) => run(process.execPath, [MAIN, ...args], { env: {}, ...options });
const startOauth1 = (args, options) => start(process.execPath, [MAIN, ...args], { env: {}, ...options });

function fileWith(content) {
  const file = path.join(scratchFolder(), 'file');
  if (content !== undefined) fs.writeFileSync(file, content);
  return file;
}

/** The environment in which Node runs a file before the program. */
const preloading = (file) => ({ NODE_OPTIONS: `--require ${JSON.stringify(file)}` });

module.exports = { fileWith, oauth1, oauth1Process, preloading, startOauth1 };
