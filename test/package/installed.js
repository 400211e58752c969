// node test/package/installed.js <tarball or git URL>
// Installs the package in new apps, and uses it there. It needs the registry, so it is no part of `npm test`.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');
const { exports: entries } = require('../../package.json');
const { examplesIn, read } = require('../support/docs');
const { ROOT, cleanUp, freePort, scratchFolder, start } = require('../support/programs');
const { walkThrough } = require('./quick-start');

const ENTRIES = Object.keys(entries)
  .filter((entry) => entry !== './package.json')
  .map((entry) => `oauth1-provider${entry.slice(1)}`);

function newApp(...installs) {
  const cwd = scratchFolder();
  const write = (name, text) => fs.writeFileSync(path.join(cwd, name), text);
  function exec(command, ...args) {
    try {
      return execFileSync(command, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' });
    } catch (error) {
      throw new Error(`${command} ${args.join(' ')}\n${error.stdout}`, { cause: error });
    }
  }
  write('package.json', '{ "private": true }');
  for (const packages of installs) exec('npm', 'install', '--no-audit', '--no-fund', ...packages);
  return { cwd, write, exec };
}

async function checkRunning(source, express) {
  const { cwd, write, exec } = newApp([source, express, 'express-session', 'passport']);
  const files = fs.readdirSync(path.join(cwd, 'node_modules'), { recursive: true });
  assert.deepEqual(
    files.filter((name) => /\.node$|binding\.gyp$/.test(name)),
    [],
  );
  write('imports.mjs', ENTRIES.map((name) => `import '${name}';`).join('\n'));
  write('requires.cjs', ENTRIES.map((name) => `require('${name}');`).join('\n'));
  for (const file of ['imports.mjs', 'requires.cjs']) exec(process.execPath, file);
  assert.equal(exec('node_modules/.bin/oauth1', 'sign', '-B', 'HTTP://H.test:80/a?b'), 'http://h.test/a\n');

  // The project's own copy, which spares compiling it again.
  fs.symlinkSync(
    path.join(ROOT, 'node_modules/better-sqlite3'),
    path.join(cwd, 'node_modules/better-sqlite3'),
  );
  write('provider.js', examplesIn(read('README.md'), 'js')[0]);
  const running = start(process.execPath, ['provider.js'], { cwd, env: { PORT: await freePort() } });
  const [url] = await running.printed(/http\S+(?=\n)/);
  const me = await walkThrough(url, createRequire(path.join(cwd, 'provider.js'))('oauth1-provider/client'));
  assert.deepEqual(await me(), { id: '1', name: 'demo' });
  console.log(`With ${express}, the installed package loads and runs the three legs.`);
}

function checkTypes(source, types) {
  const compilers = ['typescript5@npm:typescript@5', 'typescript6@npm:typescript@6'];
  const { write, exec } = newApp([types, '@types/node@20', ...compilers], [source]);
  write('provider.ts', read('test/package/types/provider.ts'));
  write('provider.mts', read('test/package/types/provider.ts'));
  write('declared.ts', read('test/package/types-declared/declared.ts'));
  for (const [major, module, file] of [
    [5, 'commonjs', 'provider.ts'],
    [5, 'node16', 'provider.mts'],
    [5, 'commonjs', 'declared.ts'],
    [6, 'node16', 'provider.ts'],
    [6, 'nodenext', 'provider.mts'],
    [6, 'node16', 'declared.ts'],
  ]) {
    const flags = ['--noEmit', '--strict', '--esModuleInterop', '--target', 'es2022', '--types', 'node'];
    exec(process.execPath, `node_modules/typescript${major}/bin/tsc`, ...flags, '--module', module, file);
  }
  console.log(`With ${types}, its types hold under TypeScript 5 and 6.`);
}

function checkBesideOldPackages(source) {
  const old = ['redis@4', 'better-sqlite3@9', 'pg@7', 'mysql2@2', 'ioredis@4', 'express@3', 'passport@0.4'];
  const { exec } = newApp(['--ignore-scripts', '--loglevel=error', ...old], ['--ignore-scripts', source]);
  assert.equal(exec(process.execPath, '-p', "typeof require('oauth1-provider').TokenStrategy"), 'function\n');
  console.log('It installs beside old versions of every optional package.');
}

async function main([source]) {
  for (const major of [4, 5]) {
    await checkRunning(source, `express@${major}`);
    checkTypes(source, `@types/express@${major}`);
  }
  checkBesideOldPackages(source);
}

main(process.argv.slice(2)).finally(cleanUp);
