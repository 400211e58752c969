// The manual's commands for the gateway, in the folder of the provider that they build on.
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { examplesUnder, folderFor, folderWith, shell } = require('../support/docs');
const { describeWith, freePort, onPath } = require('../support/programs');

describeWith({ python3: onPath('python3') })('an API in another language', () => {
  test("greets the user of the provider's token, until that is revoked", async () => {
    const cwd = folderWith('gateway', folderFor('getting-started'));
    const write = (name, text) => fs.writeFileSync(path.join(cwd, name), text);
    write('keys.sh', `export ENCRYPTION_KEY=${randomBytes(32).toString('base64')}`);
    write(
      'issue.js',
      `require('./provider').provider.then(async ({ consumers, grants }) => {
        const [key, secret] = ['shop', 'the-secret-of-the-shop'];
        await consumers.register({ name: 'Shop', key, secret, scopes: ['profile'] });
        for (const scopes of [['profile'], []]) {
          const grant = await grants.issue(key, { userId: '1', scopes });
          console.log('-c', key, '-C', secret, '-t', grant.token, '-T', grant.secret);
        }
      });`,
    );
    const withKeys = (script) => shell(`. ./keys.sh\n${script}`, cwd).ended;
    const [scoped, unscoped] = (await withKeys('node issue.js')).stdout.split('\n');

    const [api, gateway, call] = examplesUnder('production', 'An API in another language', 'sh')[0].split(
      '\n',
    );
    const urlOf = async (running) => (await running.printed(/^http\S+(?=\n)/))[0];
    const API_URL = await urlOf(shell(`exec ${api}`, cwd, { PORT: 0 }));
    const url = await urlOf(
      shell(gateway.replace('&& ', '&& exec '), cwd, { API_URL, PORT: await freePort() }),
    );
    const callWith = (flags) =>
      shell(call.replace('http://127.0.0.1:3001', url).replace('-f my.oauth', flags), cwd).ended;

    expect((await callWith(scoped)).stdout).toBe('Hello, user 1');
    expect((await callWith(unscoped)).stdout).toBe('This call needs the scope profile.');
    await withKeys('node_modules/.bin/oauth1 admin --app provider.js grants revoke --user 1 --yes');
    expect((await callWith(scoped)).stderr).toContain('token_rejected');
  });
});
