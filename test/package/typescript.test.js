const fs = require('node:fs');
const path = require('node:path');
const { appFolder, examplesIn, launch, read } = require('../support/docs');
const { run } = require('../support/programs');

test('the set-up for TypeScript compiles, and runs as CommonJS and as an ES module', async () => {
  const [cwd, page] = [appFolder(), read('docs/getting-started.md')];
  const [[config], [app]] = [examplesIn(page, 'json'), examplesIn(page, 'typescript')];
  for (const [name, text] of Object.entries({ 'tsconfig.json': config, 'app.cts': app, 'app.mts': app }))
    fs.writeFileSync(path.join(cwd, name), text);
  const compiled = await run(process.execPath, [require.resolve('typescript/bin/tsc')], { cwd });
  expect(compiled).toMatchObject({ code: 0, stdout: '' });
  for (const file of ['app.cjs', 'app.mjs']) {
    const answer = await fetch(`${await launch(file, cwd)}/api/me`);
    expect(answer.status).toBe(401);
    expect(answer.headers.get('www-authenticate')).toBe('OAuth realm="Users"');
  }
});
