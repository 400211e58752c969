const fs = require('node:fs');
const path = require('node:path');
const { oauth1 } = require('../support/command');
const { appFolder, examplesIn, read } = require('../support/docs');
const { ROOT, run } = require('../support/programs');

const PAGES = fs
  .readdirSync(path.join(ROOT, 'docs'), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

// Koa's parser changes the types of every request, so the other frameworks are compiled apart.
test.each([
  ['Express', PAGES.filter((page) => page !== 'docs/hosts.md')],
  ['other frameworks', ['docs/hosts.md']],
])(
  'the examples for %s compile, and the types refuse what they should',
  async (_hosts, pages) => {
    const cwd = appFolder();
    fs.cpSync(path.join(__dirname, 'types'), cwd, { recursive: true });
    for (const page of pages) {
      examplesIn(read(page), 'ts').forEach((code, index) =>
        fs.writeFileSync(path.join(cwd, `${path.basename(page)}-${index}.mts`), code),
      );
    }
    const files = fs.readdirSync(cwd).filter((name) => name.endsWith('ts'));
    const flags = [
      '--noEmit',
      '--strict',
      '--experimentalDecorators',
      '--skipLibCheck',
      '--module',
      'node16',
      '--target',
      'es2023',
      '--types',
      'node',
    ];
    expect(files.length).toBeGreaterThan(5);
    expect(
      await run(process.execPath, [require.resolve('typescript/bin/tsc'), ...flags, ...files], { cwd }),
    ).toMatchObject({ code: 0, stdout: '' });
  },
  120_000,
);

test('every link between pages leads somewhere', () => {
  const links = ['README.md', ...PAGES].flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#:]+)[)#]/g)].map(([, target]) => path.join(path.dirname(page), target)),
  );
  expect(links).toEqual(expect.arrayContaining(PAGES));
  expect(links.filter((link) => !fs.existsSync(path.join(ROOT, link)))).toEqual([]);
});

test('every link to a heading finds it', () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', ...PAGES].flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#:]*)#([^)]+)\)/g)]
      .filter(
        ([, file, anchor]) => !anchorsOf(file ? path.join(path.dirname(page), file) : page).includes(anchor),
      )
      .map(([link]) => page + link),
  );
  expect(broken).toEqual([]);
});

test('a guide names no file that the installed package lacks', () => {
  const guides = PAGES.filter((page) => /guides|lti/.test(page));
  expect(
    guides.filter((page) => /example-server|\b(?:lib|test|bench)\/|example\.md/.test(read(page))),
  ).toEqual([]);
});

test.each([
  ...['client', 'send', 'sign', 'token-call'].map((name) => [
    'client',
    `lib/client/${name}.ts`,
    /^ {2}(\w+)\?: /gm,
  ]),
  ['strategies', 'lib/protocol/problems.ts', /^ {2}(\w+): \d{3},/gm],
  ['strategies', 'lib/verify/settings.ts', /^ {2}(\w+)\?: /gm],
  ['router', 'lib/router/options.ts', /^ {2}(\w+)\??: (?!a|rule)/gm],
  ['router', 'lib/router/texts.ts', /^ {2}(\w+)\??: /gm],
  ['provider', 'lib/provider/options.ts', /^ {2}(\w+)\?: /gm],
  ['provider', 'lib/provider/events.ts', /^ {2}(\w+ed): /gm],
  ...['access-token', 'user-authorization', 'user-decision', 'error-handler'].map((name) => [
    'middleware',
    `lib/server/${name}.ts`,
    /^ {2}(?!parse|request|callback)(\w+)\?: (?!unknown)/gm,
  ]),
  ...['url', 'key', 'encoding', 'parameter'].map((kind) => [
    'invalid-signature',
    `lib/explain/${kind}-mistakes.ts`,
    /code: '(.+)'/g,
  ]),
])('docs/%s.md has every name in %s', (page, source, pattern) => {
  const names = [...read(source).matchAll(pattern)].map(([, name]) => name);
  expect(names).not.toEqual([]);
  expect(names.filter((name) => !read(`docs/${page}.md`).includes(`\`${name}\``))).toEqual([]);
});

test.each(['sign', 'verify', 'authorize', 'request', 'check', 'lms'])(
  'docs/command.md has every flag of %s',
  async (command) => {
    const flags = (await oauth1([command, '--help'])).stdout.match(/--[\w-]+/g);
    expect(flags.filter((flag) => !read('docs/command.md').includes(flag))).toEqual(['--help']);
  },
);

test.each([
  ...['list', 'add', 'rotate', 'import'].map((name) => `consumers ${name}`),
  ...['list', 'issue'].map((name) => `grants ${name}`),
])('docs/admin.md has every flag of %s', async (command) => {
  const flags = (await oauth1(['admin', ...command.split(' '), '--help'])).stdout.match(/--[\w-]+/g);
  expect(flags.filter((flag) => !read('docs/admin.md').includes(flag))).toEqual(['--help']);
});
