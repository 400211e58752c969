const fs = require('node:fs');
const path = require('node:path');
const { oauth1 } = require('../support/command');
const { examplesIn, folderWith, read } = require('../support/docs');
const { ROOT, run } = require('../support/programs');

const PAGES = fs
  .readdirSync(path.join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const OTHERS = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', 'bench/README.md', 'example-server/README.md'];

test('the examples compile, and the types refuse what they should', async () => {
  const cwd = folderWith('frameworks');
  fs.cpSync(path.join(__dirname, 'types'), cwd, { recursive: true });
  for (const page of PAGES) {
    for (const [index, code] of examplesIn(read(page), 'ts').entries())
      fs.writeFileSync(path.join(cwd, `${path.basename(page)}-${index}.mts`), code);
  }
  const files = fs.readdirSync(cwd).filter((name) => name.endsWith('ts'));
  const flags =
    '--noEmit --strict --experimentalDecorators --skipLibCheck --module node16 --target es2023 --types node';
  expect(files.length).toBeGreaterThan(25);
  expect(
    await run(process.execPath, [require.resolve('typescript/bin/tsc'), ...flags.split(' '), ...files], {
      cwd,
    }),
  ).toMatchObject({ code: 0, stdout: '' });
});

test('every link between pages leads somewhere', () => {
  const links = [...OTHERS, ...PAGES].flatMap((page) =>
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
  const broken = [...OTHERS, ...PAGES].flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#:]*)#([^)]+)\)/g)]
      .filter(
        ([, file, anchor]) => !anchorsOf(file ? path.join(path.dirname(page), file) : page).includes(anchor),
      )
      .map(([link]) => page + link),
  );
  expect(broken).toEqual([]);
});

test('the manual names no file that the installed package lacks', () => {
  expect(PAGES.filter((page) => /\b(?:lib|test|bench)\/\w/.test(read(page)))).toEqual([]);
});

test.each([
  ...['client', 'send', 'sign', 'token-call'].map((name) => [
    'client',
    `lib/client/${name}.ts`,
    /^ {2}(\w+)\?: /gm,
  ]),
  ['troubleshooting', 'lib/protocol/problems.ts', /^ {2}(\w+): \d{3},/gm],
  ['verifying', 'lib/verify/settings.ts', /^ {2}(\w+)\?: /gm],
  ['router', 'lib/router/options.ts', /^ {2}(\w+)\??: (?!a|rule)/gm],
  ['provider', 'lib/provider/options.ts', /^ {2}(\w+)\?: /gm],
  ['provider', 'lib/provider/events.ts', /^ {2}(\w+ed): /gm],
  ...[
    'oauthorize/access-token',
    'oauthorize/user-authorization',
    'oauthorize/user-decision',
    'express/error-handler',
  ].map((name) => [
    'from-oauthorize',
    `lib/${name}.ts`,
    /^ {2}(?!parse|request|callback)(\w+)\?: (?!unknown)/gm,
  ]),
])('docs/%s.md has every name in %s', (page, source, pattern) => {
  const names = [...read(source).matchAll(pattern)].map(([, name]) => name);
  expect(names).not.toEqual([]);
  expect(names.filter((name) => !read(`docs/${page}.md`).includes(`\`${name}\``))).toEqual([]);
});

test('every flag in the manual is one of the command', async () => {
  const admin = ['consumers', 'grants'].flatMap((kind) =>
    ['list', 'import'].map((name) => `${kind} ${name}`),
  );
  admin.push('consumers add', 'consumers enable', 'consumers rotate', 'grants issue', 'copy');
  const commands = [
    'sign',
    'verify',
    'authorize',
    'request',
    'check',
    'lms',
    ...admin.map((name) => `admin ${name}`),
  ];
  let help = '--import --no-psqlrc --csv --batch --default-character-set ';
  for (const command of commands) help += (await oauth1([...command.split(' '), '--help'])).stdout;
  const known = help.match(/--[\w-]+/g);
  const flags = (read('docs/command-line.md') + read('docs/troubleshooting.md')).match(/--\w[\w-]+/g);
  expect(flags.filter((flag) => !known.includes(flag))).toEqual([]);
});
