const fs = require('node:fs');
const path = require('node:path');
const { oauth1 } = require('../support/command');
const { ROOT, freePort, run, scratchFolder, start } = require('../support/programs');
const { examplesIn, walkThrough } = require('./quick-start');

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');
const PAGES = fs
  .readdirSync(path.join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

/** A folder that sees the built package by its name, and the project's other packages. */
function appFolder() {
  const outer = scratchFolder();
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(outer, 'node_modules'));
  fs.mkdirSync(path.join(outer, 'app/node_modules'), { recursive: true });
  fs.symlinkSync(ROOT, path.join(outer, 'app/node_modules/oauth1-provider'));
  return path.join(outer, 'app');
}

test("the README's provider runs the three legs", async () => {
  const [cwd, port] = [appFolder(), await freePort()];
  fs.writeFileSync(path.join(cwd, 'provider.js'), examplesIn(read('README.md'), 'js')[0]);
  const [url] = await start(process.execPath, ['provider.js'], { cwd, env: { PORT: port } }).printed(
    /http\S+(?=\n)/,
  );
  expect(await walkThrough(url, require('oauth1-provider/client'))).toEqual({ id: '1', name: 'demo' });
});

test('the examples in the docs compile, and the types refuse what they should', async () => {
  const cwd = appFolder();
  fs.cpSync(path.join(__dirname, 'types'), cwd, { recursive: true });
  for (const page of PAGES) {
    examplesIn(read(page), 'ts').forEach((code, index) =>
      fs.writeFileSync(path.join(cwd, `${path.basename(page)}-${index}.mts`), code),
    );
  }
  const files = fs.readdirSync(cwd).filter((name) => name.endsWith('ts'));
  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'node16',
    '--target',
    'es2023',
    '--types',
    'node',
  ];
  expect(files.length).toBeGreaterThan(10);
  expect(
    await run(process.execPath, [require.resolve('typescript/bin/tsc'), ...flags, ...files], { cwd }),
  ).toMatchObject({ code: 0, stdout: '' });
}, 120_000);

test('every link between pages leads somewhere', () => {
  const links = ['README.md', ...PAGES].flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#:]+)[)#]/g)].map(([, target]) => path.join(path.dirname(page), target)),
  );
  expect(links).toEqual(expect.arrayContaining(PAGES));
  expect(links.filter((link) => !fs.existsSync(path.join(ROOT, link)))).toEqual([]);
});

test.each([
  ['strategies', 'lib/protocol/problems.ts', /^ {2}(\w+): \d{3},/gm],
  ['strategies', 'lib/verify/settings.ts', /^ {2}(\w+)\?: /gm],
  ['provider', 'lib/provider/options.ts', /^ {2}(\w+)\?: /gm],
  ['provider', 'lib/provider/events.ts', /^ {2}(\w+ed): /gm],
  ...['access-token', 'user-authorization', 'user-decision', 'error-handler'].map((name) => [
    'middleware',
    `lib/server/${name}.ts`,
    /^ {2}(?!parse|request|callback)(\w+)\?: (?!unknown)/gm,
  ]),
  ...['url', 'key', 'encoding', 'parameter'].map((kind) => [
    'invalid-signature',
    `lib/verify/explain/${kind}-mistakes.ts`,
    /code: '(.+)'/g,
  ]),
])('docs/%s.md has every name in %s', (page, source, pattern) => {
  const names = [...read(source).matchAll(pattern)].map(([, name]) => name);
  expect(names).not.toEqual([]);
  expect(names.filter((name) => !read(`docs/${page}.md`).includes(`\`${name}\``))).toEqual([]);
});

test.each(['sign', 'verify', 'authorize', 'request'])(
  'docs/command.md has every flag of %s',
  async (command) => {
    const flags = (await oauth1([command, '--help'])).stdout.match(/--[\w-]+/g);
    expect(flags.filter((flag) => !read('docs/command.md').includes(flag))).toEqual(['--help']);
  },
);
