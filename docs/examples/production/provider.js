// Opens the database and exports the provider. It starts no server, so that `oauth1 admin` can load it.
const { createProvider } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { Pool } = require('pg');

for (const name of ['DATABASE_URL', 'ENCRYPTION_KEY', 'SESSION_SECRET', 'PUBLIC_URL']) {
  if (!process.env[name]) throw new Error(`Set ${name}.`);
}

const postgres = new Pool({
  connectionString: process.env.DATABASE_URL,
  connectionTimeoutMillis: 2000,
  query_timeout: 5000,
  allowExitOnIdle: true,
});
postgres.on('error', (error) => console.error(error.message));

// The lock lets several processes start at once on an empty database.
const TABLES = `select pg_advisory_xact_lock(hashtext('app tables'));
  create table if not exists sessions (sid text primary key, sess json not null, expire timestamptz not null);
  create table if not exists rate_limits (key text primary key, points integer not null, expire bigint);
  create table if not exists users (id text primary key default gen_random_uuid(),
    name text unique not null, salt bytea not null, hash bytea not null)`;

const findUser = async (id) =>
  (await postgres.query('select id, name from users where id = $1', [id])).rows[0];

async function openProvider() {
  await postgres.query(TABLES);
  const store = await createSqlStore({ postgres, encryptionKeys: process.env.ENCRYPTION_KEY.split(',') });
  return createProvider({ store, findUser, scopes: { profile: 'See your name' } });
}

module.exports = { provider: openProvider(), postgres, findUser };
