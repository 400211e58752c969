const fs = require('node:fs');
const path = require('node:path');
const { oauth1 } = require('../support/command');
const { appFolder, examplesIn, read } = require('../support/docs');
const { freePort, start } = require('../support/programs');
const { walkThrough } = require('./quick-start');

test("the README's provider runs the three legs, starts again with a second scope, and can be managed", async () => {
  const [cwd, port] = [appFolder(), await freePort()];
  const [source] = examplesIn(read('README.md'), 'js');
  async function launch(text) {
    fs.writeFileSync(path.join(cwd, 'provider.js'), text);
    const running = start(process.execPath, ['provider.js'], { cwd, env: { PORT: port } });
    return { running, url: (await running.printed(/http\S+(?=\n)/))[0] };
  }
  const { running, url } = await launch(source);
  const me = await walkThrough(url, require('oauth1-provider/client'));
  await running.stop();

  await launch(source.replace("'See your name'", "$&, mail: 'Read your mail'"));
  expect(await me()).toEqual({ id: '1', name: 'demo' });
  await walkThrough(url, require('oauth1-provider/client'));
  const { stdout } = await oauth1(['admin', '--app', 'provider.js', 'grants', 'list', '--json'], { cwd });
  expect(
    JSON.parse(stdout)
      .map(({ scopes }) => scopes.join())
      .sort(),
  ).toEqual(['profile', 'profile,mail']);
});
