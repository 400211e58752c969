// App modules for `oauth1 admin copy`, and a store with a little of everything to copy.
const fs = require('node:fs');
const path = require('node:path');
const { PassThrough } = require('node:stream');
const { text } = require('node:stream/consumers');
const { createProvider } = require('oauth1-provider');
const { run } = require('../../lib/cli/run');
const { oauth1, oauth1Process } = require('./command');
const { appFolder } = require('./docs');
const { storedGrants } = require('./stored-grants');

const OPTIONS = { scopes: { read: '', write: '' }, accessTokenTtl: 3600 };

const providerOver = (store, options) =>
  createProvider({ store, findUser: (id) => ({ id }), ...OPTIONS, ...options });

/** `database` is the code of createSqlStore's option for it. `change` is code that may alter `store` and `options`. */
const moduleOver = (database, keyByte, change = '') => `
  exports.provider = require('oauth1-provider/sql')
    .createSqlStore({ ${database}, encryptionKeys: [Buffer.alloc(32, ${keyByte})] })
    .then((store) => {
      const options = ${JSON.stringify(OPTIONS)};
      ${change};
      return require('oauth1-provider').createProvider({ store, findUser() {}, ...options });
    });`;

function copyFolder() {
  const cwd = appFolder();
  return {
    cwd,
    write: (name, code) => fs.writeFileSync(path.join(cwd, name), code),
    copy: (from, to, ...flags) => oauth1(['admin', '--app', from, 'copy', '--to', to, ...flags], { cwd }),
    copyInProcess: (from, to) => oauth1Process(['admin', '--app', from, 'copy', '--to', to], { cwd }),
  };
}

/** Runs the command over two providers of this process. Gives its exit code and its standard error. */
async function copyBetween(source, target) {
  // The command wants files, and is given the providers in place of what those export.
  const [from, to] = [__filename, require.resolve('./command')];
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  const load = async (file) => ({ provider: file === from ? source : target });
  const terminal = { stdin, stdout, stderr, env: {}, program: ['oauth1'], load };
  const code = await run(['admin', '--app', from, 'copy', '--to', to], terminal);
  return { code, stderr: await text(stderr.end()) };
}

/** Two consumers, and three live grants, which it gives. */
async function populate({ consumers, grants }) {
  const details = {
    scopes: ['read', 'write'],
    callbacks: ['oob'],
    ownerId: '7',
    site: 'https://shop.example/',
  };
  await consumers.register({
    name: 'Café 😀',
    key: 'shop',
    secret: 'old',
    signatureMethods: ['HMAC-SHA1'],
    ...details,
  });
  await consumers.rotateSecret('shop', { overlap: 3600 });
  await consumers.register({ name: 'Off', key: 'Shop' });
  const issued = [
    await grants.issue('shop', { userId: 'ann' }),
    await grants.issue('shop', { userId: 'Zoë', scopes: ['read'], expiresIn: 7200 }),
    await grants.issue('Shop', { userId: 'bob' }),
  ];
  await consumers.disable('Shop');
  return issued;
}

/** All records, with their secrets, in an order that every store shares. */
async function contentsOf({ consumers, grants }) {
  const sorted = (records, name) =>
    records
      .map((record) => ({ ...record, revision: undefined }))
      .sort((a, b) => (a[name] < b[name] ? -1 : 1));
  return {
    consumers: sorted(await consumers.list(), 'key'),
    grants: sorted(await storedGrants({ grants }), 'id'),
  };
}

module.exports = { contentsOf, copyBetween, copyFolder, moduleOver, populate, providerOver };
