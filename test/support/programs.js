// Outside programs, and processes of the tests' own.
const { spawn, spawnSync } = require('node:child_process');
const { randomInt } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const ROOT = path.join(__dirname, '../..');

const succeeds = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;
const onPath = (name) =>
  process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, name))
    .find(fs.existsSync);

const daemon = (name) => onPath(name) ?? [`/usr/sbin/${name}`].find(fs.existsSync);

/** Debian's modules belong to Debian's interpreter, which need not be the first on PATH. */
const pythonWith = (module) =>
  ['/usr/bin/python3', 'python3'].find((python) => succeeds(python, '-c', `import ${module}`));
const perlWith = (module) => succeeds('perl', `-M${module}`, '-e1') && 'perl';

/** `describe`, or a skip that says what is missing. */
function describeWith(programs) {
  const missing = Object.keys(programs).filter((name) => !programs[name]);
  if (missing.length === 0) return describe;
  return (name, body) => {
    process.stderr.write(`SKIPPED "${name}": install ${missing.join(' and ')}\n`);
    describe.skip(name, body);
  };
}

const folders = [];
const children = [];

function scratchFolder() {
  folders.push(fs.mkdtempSync(path.join(os.tmpdir(), 'oauth1-test-')));
  return folders.at(-1);
}

/** Starts a process, which is ended with the test file if it has not ended by then. */
function start(command, args, { stopSignal = 'SIGKILL', ...options } = {}) {
  const child = spawn(command, args, options);
  const running = { child, stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  child.stdin.on('error', () => {});
  running.ended = once(child, 'close').then(([code]) => ({
    code,
    stdout: running.stdout,
    stderr: running.stderr,
  }));
  running.stop = (signal = stopSignal) => {
    child.kill(signal);
    return running.ended;
  };
  running.printed = (pattern) =>
    until(() => {
      const output = running.stdout + running.stderr;
      if (!pattern.test(output) && child.stdout.closed && child.stderr.closed)
        throw new Error(`${command} ended: ${output}`);
      return pattern.exec(output);
    });
  children.push(running);
  return running;
}

function run(command, args, { input, ...options } = {}) {
  const { child, ended } = start(command, args, options);
  child.stdin.end(input);
  return ended;
}

async function until(condition) {
  for (let attempt = 0; attempt < 4000; attempt++) {
    const result = await condition();
    if (result) return result;
    await sleep(25);
  }
  throw new Error(`Gave up waiting for ${condition}`);
}

/** Below the range that systems hand out, so that no server that asks for any port takes it in the meantime. */
async function freePort() {
  const port = randomInt(20_000, 32_768);
  const server = net.createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await once(server.close(), 'close');
  return port;
}

async function cleanUp() {
  for (const running of children.reverse()) await running.stop();
  for (const folder of folders) fs.rmSync(folder, { recursive: true, force: true });
}

// The benchmarks use this file too, outside Jest.
globalThis.afterAll?.(cleanUp);

module.exports = {
  ROOT,
  cleanUp,
  daemon,
  describeWith,
  freePort,
  onPath,
  perlWith,
  pythonWith,
  run,
  scratchFolder,
  start,
  until,
};
