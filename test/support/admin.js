// An app on SQLite for `oauth1 admin`, and the same provider in this process.
const fs = require('node:fs');
const path = require('node:path');
const Sqlite = require('better-sqlite3');
const { createProvider } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { oauth1, oauth1Process, startOauth1 } = require('./command');
const { appFolder } = require('./docs');

const APP = `console.log('starting');
  setInterval(() => {}, 1000);
  const sqlite = new (require('better-sqlite3'))(__dirname + '/app.db');
  const encryptionKeys = (process.env.KEYS ?? '1').split(',').map((byte) => Buffer.alloc(32, Number(byte)));
  const findUser = async (id) => id === 'broken' ? Promise.reject(new Error('No request.')) : id === 'ann' && { id };
  module.exports = Object.assign({}, { provider: require('oauth1-provider/sql').createSqlStore({ sqlite, encryptionKeys })
    .then((store) => require('oauth1-provider').createProvider({ store, findUser, scopes: { read: '', write: '' } })) });`;

async function adminApp() {
  const cwd = appFolder();
  function write(name, content) {
    fs.writeFileSync(path.join(cwd, name), content);
    return path.join(cwd, name);
  }
  const file = write('app.js', APP);
  const store = await createSqlStore({
    sqlite: new Sqlite(path.join(cwd, 'app.db')),
    encryptionKeys: [Buffer.alloc(32, 1)],
  });
  const provider = createProvider({ store, findUser: (id) => ({ id }), scopes: { read: '', write: '' } });
  // The folder's own path may hold spaces.
  const split = (words) => words.replaceAll(cwd, '.').split(' ');
  const argsOf = (words) => ['admin', '--app', file, ...(Array.isArray(words) ? words : split(words))];
  const admin = (words, options) => oauth1(argsOf(words), { cwd, ...options });
  const json = async (words, options) => JSON.parse((await admin(`${words} --json`, options)).stdout);
  return {
    cwd,
    write,
    store,
    provider,
    admin,
    json,
    adminProcess: (words, options) => oauth1Process(argsOf(words), { cwd, ...options }),
    startAdmin: (words) => startOauth1(argsOf(words), { cwd }),
  };
}

module.exports = { adminApp };
