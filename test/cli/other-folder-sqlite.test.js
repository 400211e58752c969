const fs = require('node:fs');
const path = require('node:path');
const { oauth1Process } = require('../support/command');
const { appFolder, examplesIn, read } = require('../support/docs');
const { scratchFolder } = require('../support/programs');

test.each(['README.md', 'docs/getting-started.md'])(
  'the provider of %s has the same store from any folder',
  async (page) => {
    const [home, elsewhere] = [appFolder(), scratchFolder()];
    const file = path.join(home, 'provider.js');
    fs.writeFileSync(file, examplesIn(read(page), 'js')[0]);
    const env = { ENCRYPTION_KEY: Buffer.alloc(32, 1).toString('base64') };
    const admin = (cwd, words) => oauth1Process(['admin', '--app', file, ...words.split(' ')], { cwd, env });
    await admin(home, 'consumers add --name Shop --key shop --scope profile');
    await admin(home, 'grants issue --user 1 --consumer shop --scope profile');
    expect((await admin(elsewhere, 'consumers show shop')).stdout).toContain('Shop');
    expect((await admin(elsewhere, 'grants revoke --user 1 --yes')).stdout).toContain('Revoked 1 grant');
    expect(fs.readdirSync(elsewhere)).toEqual([]);
  },
);
