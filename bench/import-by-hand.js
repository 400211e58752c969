// The baseline of an import: hashes, encrypts and inserts the rows of tokens.csv into the same table, in
// transactions of 5,000, and checks nothing. It runs in the folder of app.js.
const { createCipheriv, hash, randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');

const [TRANSACTION, STATEMENT] = [5000, 250];
const KEY = Buffer.alloc(32);
const INSERT = `insert into oauth1_grants
  (id, token_hash, secret, consumer_key, user_id, created_at, revision, stage, scopes, wrong_verifiers) values`;

function valuesOf(line) {
  const [token, secret, consumerKey, userId] = line.split(',');
  const [id, tokenHash, iv] = [
    randomBytes(10).toString('hex'),
    hash('sha256', token, 'base64url'),
    randomBytes(12),
  ];
  const cipher = createCipheriv('aes-256-gcm', KEY, iv);
  cipher.setAAD(Buffer.from(JSON.stringify(['grant', id, tokenHash, consumerKey, userId])));
  const sealed = Buffer.concat([iv, cipher.update(secret), cipher.final(), cipher.getAuthTag()]);
  return [id, tokenHash, `000000000000.${sealed.toString('base64url')}`, consumerKey, userId, Date.now()];
}

const rowOf = (placeholders) => `(${placeholders.join()}, 0, 'active', '[]', 0)`;

function sqliteWriter(sqlite) {
  const insert = sqlite.prepare(`${INSERT} ${rowOf(Array(6).fill('?'))}`);
  return sqlite.transaction((rows) => rows.forEach((values) => insert.run(values)));
}

const postgresWriter = (client) => async (rows) => {
  await client.query('begin');
  for (let start = 0; start < rows.length; start += STATEMENT) {
    const some = rows.slice(start, start + STATEMENT);
    const tuples = some.map((values, row) => rowOf(values.map((_, column) => `$${row * 6 + column + 1}`)));
    await client.query(`${INSERT} ${tuples.join()}`, some.flat());
  }
  await client.query('commit');
};

async function main() {
  const { handle, provider } = require(path.resolve('app.js'));
  await provider;
  const write = handle.sqlite ? sqliteWriter(handle.sqlite) : postgresWriter(await handle.postgres.connect());
  const lines = fs.readFileSync('tokens.csv', 'utf8').split('\n').slice(1);
  for (let start = 0; start < lines.length; start += TRANSACTION)
    await write(lines.slice(start, start + TRANSACTION).map(valuesOf));
  process.exit();
}

main();
