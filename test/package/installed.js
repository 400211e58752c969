// node test/package/installed.js <tarball or git URL>
// Installs the package in a new app, and uses it there. It needs the registry, so it is no part of `npm test`.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { ROOT, cleanUp, freePort, scratchFolder, start } = require('../support/programs');
const { examplesIn } = require('../support/docs');
const { walkThrough } = require('./quick-start');

const ENTRIES = ['', '/client', '/sql', '/redis', '/testing'].map((entry) => `oauth1-provider${entry}`);

async function main([source]) {
  const cwd = scratchFolder();
  const write = (name, text) => fs.writeFileSync(path.join(cwd, name), text);
  const exec = (command, ...args) =>
    execFileSync(command, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' });
  write('package.json', '{ "private": true }');
  exec('npm', 'install', source, 'express', 'express-session', 'passport');
  assert.deepEqual(
    fs
      .readdirSync(path.join(cwd, 'node_modules'), { recursive: true })
      .filter((name) => /\.node$|binding\.gyp$/.test(name)),
    [],
  );

  write('imports.mts', ENTRIES.map((name, index) => `export * as entry${index} from '${name}';`).join('\n'));
  write(
    'requires.cts',
    ENTRIES.map((name, index) => `export import entry${index} = require('${name}');`).join('\n'),
  );
  exec(
    process.execPath,
    require.resolve('typescript/bin/tsc'),
    '--strict',
    '--module',
    'node16',
    '--types',
    'node',
    'imports.mts',
    'requires.cts',
  );
  for (const file of ['imports.mjs', 'requires.cjs']) exec(process.execPath, file);
  assert.equal(exec('node_modules/.bin/oauth1', 'sign', '-B', 'HTTP://H.test:80/a?b'), 'http://h.test/a\n');

  write('provider.js', examplesIn(fs.readFileSync(path.join(ROOT, 'README.md'), 'utf8'), 'js')[0]);
  const [url] = await start(process.execPath, ['provider.js'], {
    cwd,
    env: { PORT: await freePort() },
  }).printed(/http\S+(?=\n)/);
  const client = createRequire(path.join(cwd, 'provider.js'))('oauth1-provider/client');
  assert.deepEqual(await walkThrough(url, client), { id: '1', name: 'demo' });
  console.log('The installed package loads, has types, and runs the three legs.');
}

main(process.argv.slice(2)).finally(cleanUp);
