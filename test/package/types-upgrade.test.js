// The remedy that changes global types is compiled here, apart from the other examples of the docs.
const fs = require('node:fs');
const path = require('node:path');
const { appFolder, examplesIn, read } = require('../support/docs');
const { run } = require('../support/programs');

test("with the manual's declaration, a program with consumers of its own compiles", async () => {
  const cwd = appFolder();
  const [, remedy] = examplesIn(read('docs/getting-started.md'), 'typescript');
  fs.writeFileSync(path.join(cwd, 'remedy.ts'), remedy);
  fs.writeFileSync(path.join(cwd, 'app.ts'), read('test/package/types-declared/own-consumers.ts'));
  const flags = '--noEmit --strict --skipLibCheck --module node16 --target es2023 --types node'.split(' ');
  const compiler = require.resolve('typescript/bin/tsc');
  expect(await run(process.execPath, [compiler, ...flags, 'remedy.ts', 'app.ts'], { cwd })).toMatchObject({
    code: 0,
    stdout: '',
  });
}, 120_000);
