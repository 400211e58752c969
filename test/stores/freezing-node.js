// A node that starts, claims a nonce and removes a consumer. It freezes once the server has answered a
// statement that matches the pattern.
const fs = require('node:fs');
const { createSqlStore } = require('oauth1-provider/sql');

const [url, pattern, timeout] = process.argv.slice(2);

function freezeAfter(sql) {
  if (!new RegExp(pattern).test(sql)) return;
  fs.writeSync(1, 'frozen');
  process.kill(process.pid, 'SIGSTOP');
}

function watch(Connection) {
  const { query } = Connection.prototype;
  Connection.prototype.query = async function (given, ...rest) {
    const result = await query.call(this, given, ...rest);
    freezeAfter(given.sql ?? given.text ?? given);
    return result;
  };
}

function connect() {
  if (url.startsWith('mysql:')) {
    const { createPool, PromiseConnection } = require('mysql2/promise');
    watch(PromiseConnection);
    return { mysql: createPool(url) };
  }
  const { Client, Pool } = require('pg');
  watch(Client);
  return { postgres: new Pool({ connectionString: url }) };
}

async function main() {
  const store = await createSqlStore({
    ...connect(),
    encryptionKeys: [Buffer.alloc(32)],
    timeout: Number(timeout),
  });
  await store.nonces.claim('c', 'of the frozen node', Date.now() + 60_000);
  await store.consumers.remove('k');
}

void main();
