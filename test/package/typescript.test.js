const fs = require('node:fs');
const path = require('node:path');
const { appFolder, examplesIn, launch, read } = require('../support/docs');
const { run } = require('../support/programs');

test.each(['commonjs', 'module'])(
  'the set-up for TypeScript compiles and runs as %s',
  async (type) => {
    const [cwd, page] = [appFolder(), read('docs/typescript.md')];
    const files = {
      'package.json': JSON.stringify({ type }),
      'tsconfig.json': examplesIn(page, 'json')[0],
      'app.ts': examplesIn(page, 'typescript')[0],
    };
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, name), text);
    expect(await run(process.execPath, [require.resolve('typescript/bin/tsc')], { cwd })).toMatchObject({
      code: 0,
      stdout: '',
    });
    const answer = await fetch(`${await launch('dist/app.js', cwd)}/api/me`);
    expect([answer.status, answer.headers.get('www-authenticate')]).toEqual([401, 'OAuth realm="Users"']);
  },
  120_000,
);
