const { createSqlStore, schemaSql } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
const { Client, Pool } = require('pg');
const { PGBOUNCER, PROGRAMS, startPgbouncer, startPostgres } = require('../support/databases');
const { describeWith, until } = require('../support/programs');
const { testFailover, testTimeouts } = require('./server-behaviour');
const { testSqlStore } = require('./sql-behaviour');

const encryptionKeys = [Buffer.alloc(32)];

describeWith({ postgresql: PROGRAMS.postgresql })('the SQL store on PostgreSQL', () => {
  const pools = [];
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => Promise.all(pools.map((pool) => pool.end())));

  function poolFor(connectionString, options) {
    pools.push(new Pool({ connectionString, idleTimeoutMillis: 500, ...options }));
    return pools.at(-1);
  }

  async function newDatabase({ via = (url) => url, ...options } = {}) {
    const location = await server.newDatabase();
    const direct = poolFor(location);
    const query = async (sql) => (await direct.query(sql)).rows;
    const snapshot = () =>
      query("select tablename, version from pg_tables, oauth1_schema where schemaname = 'public'");
    async function hold(tables, mode = 'share') {
      const client = await direct.connect();
      await client.query(`begin; lock table ${tables.join()} in ${mode} mode`);
      return () => client.query('commit').then(() => client.release());
    }
    return { location, handle: { postgres: poolFor(await via(location), options) }, query, snapshot, hold };
  }

  function testContract(options) {
    let store;
    testStore(
      test,
      () =>
        (store ??= newDatabase(options).then(({ handle }) => createSqlStore({ ...handle, encryptionKeys }))),
    );
  }

  testSqlStore('pg', newDatabase);
  testTimeouts(newDatabase);
  testFailover((via) => newDatabase({ via, max: 1 }));

  describe.each(['repeatable\\ read', 'serializable'])('under %s', (level) => {
    testContract({ options: `-c default_transaction_isolation=${level}` });
  });

  describe('with a time-out of its own in the pool', () => {
    testTimeouts(() => newDatabase({ query_timeout: 300 }));
  });

  describeWith({ pgbouncer: PGBOUNCER })('behind PgBouncer in transaction mode', () => {
    const via = (url) => startPgbouncer(url, 2);
    testContract({ via });
    testTimeouts(() => newDatabase({ via }));

    test('no setting of ours is left on a connection', async () => {
      const { postgres } = (await newDatabase({ via: (url) => startPgbouncer(url, 1) })).handle;
      await (await createSqlStore({ postgres, encryptionKeys })).nonces.claim('c', 'n', Date.now() + 1000);
      expect((await postgres.query('show statement_timeout')).rows).toEqual([{ statement_timeout: '0' }]);
    });
  });

  test('the server itself ends a statement that has timed out', async () => {
    const { handle, hold, query } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys, timeout: 200 });
    const release = await hold(['oauth1_nonces', 'oauth1_consumers']);
    await expect(store.nonces.claim('c', 'n', Date.now() + 60_000)).rejects.toThrow();
    await expect(store.consumers.remove('k')).rejects.toThrow();
    await until(async () => (await query('select 1 from pg_locks where not granted')).length === 0);
    await release();
    expect(await store.nonces.claim('c', 'n', Date.now() + 60_000)).toBe(true);
  });

  test("a key that the database's encoding cannot hold fails only its own call", async () => {
    const location = await server.newDatabase("encoding 'LATIN1' template template0");
    const { consumers } = await createSqlStore({
      postgres: poolFor(location, { client_encoding: 'UTF8' }),
      encryptionKeys,
    });
    const outcomes = await Promise.allSettled(['a', '日本'].map((key) => consumers.find(key)));
    expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  });

  test('a Client is refused, with the cause', async () => {
    await expect(createSqlStore({ postgres: new Client(), encryptionKeys })).rejects.toThrow(
      'must be a Pool',
    );
  });

  test('a role that may not create tables is told how to get them, and then works', async () => {
    const { location, query } = await newDatabase();
    await query('create role app login; revoke create on schema public from public');
    const open = () =>
      createSqlStore({ postgres: poolFor(location.replace('test@', 'app@')), encryptionKeys });
    await expect(open()).rejects.toThrow("schemaSql('postgres')");
    await query(
      `${schemaSql('postgres')} grant select, insert, update, delete on all tables in schema public to app`,
    );
    expect(await (await open()).nonces.claim('c', 'n', Date.now() + 1000)).toBe(true);
  });
});
