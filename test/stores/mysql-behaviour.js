const mysql = require('mysql2');
const { createPool } = require('mysql2/promise');
const { createMemoryNonceStore } = require('oauth1-provider');
const { createSqlStore, schemaSql } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
const { until } = require('../support/programs');
const { startProvider } = require('../support/provider-app');
const { testFailover, testTimeouts } = require('./server-behaviour');
const { testFrozenNode } = require('./frozen-behaviour');
const { testAbandonedTransaction } = require('./session-behaviour');
const { testSqlStore } = require('./sql-behaviour');
const { testUpgradeOnServer } = require('./upgrade-behaviour');

const encryptionKeys = [Buffer.alloc(32)];

/** For MySQL and MariaDB alike. */
function testMysql(startServer, { isMariadb = false } = {}) {
  const pools = [];
  let server;
  beforeAll(async () => (server = await startServer()));
  afterAll(() => Promise.all(pools.map((pool) => pool.end())));

  function poolFor(uri, { session, ...options } = {}) {
    const pool = mysql.createPool({ uri, ...options });
    if (session) pool.on('connection', (connection) => connection.query(`set session ${session}`));
    pools.push(pool.promise());
    return pool;
  }

  async function newDatabase({ via = (url) => url, ...options } = {}) {
    const location = await server.newDatabase();
    const typeCast = (field, next) => (/STRING|BLOB/.test(field.type) ? field.string('utf8') : next());
    const direct = poolFor(location, { typeCast }).promise();
    const query = async (sql) => (await direct.query(sql))[0];
    const snapshot = async () => [
      await query('show tables'),
      await query('select version from oauth1_schema'),
    ];
    async function hold(tables) {
      const connection = await direct.getConnection();
      await connection.query('start transaction');
      for (const table of tables)
        await connection.query(`select 1 from ${table} force index (primary) for update`);
      return () => connection.query('commit').then(() => connection.release());
    }
    return { location, handle: { mysql: poolFor(via(location), options) }, query, snapshot, hold };
  }

  testSqlStore('mysql2', newDatabase);
  testUpgradeOnServer(newDatabase, 'mysql', async ({ location, query }) => {
    await query('create user plain@localhost');
    await query('grant select, insert, update, delete on * to plain@localhost');
    return { mysql: poolFor(location.replace('root@', 'plain@')) };
  });
  testTimeouts(newDatabase);
  testFrozenNode(newDatabase);
  testAbandonedTransaction(async () => {
    const database = await newDatabase({ connectionLimit: 1 });
    return { ...database, onPool: (sql) => database.handle.mysql.promise().query(sql) };
  }, 'start transaction');
  testFailover((via) => newDatabase({ via, connectionLimit: 1 }));

  describe.each([
    { charset: 'latin1', session: "sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'", flags: ['-FOUND_ROWS'] },
    { rowsAsArray: true, namedPlaceholders: true, supportBigNumbers: true, bigNumberStrings: true },
    { nestTables: true, typeCast: false, session: 'transaction isolation level read committed' },
    { session: 'transaction isolation level serializable' },
  ])('with the pool options %j', (options) => {
    let store;
    testStore(
      test,
      () =>
        (store ??= newDatabase(options).then(({ handle }) => createSqlStore({ ...handle, encryptionKeys }))),
    );
  });

  test('a pool of mysql2/promise keeps the longest keys and secrets whole', async () => {
    pools.push(createPool(await server.newDatabase()));
    const store = await createSqlStore({ mysql: pools.at(-1), encryptionKeys });
    const consumer = { key: '日'.repeat(255), secret: '本'.repeat(1000), ownerId: '語'.repeat(255) };
    const { granted, status } = await startProvider({ store, consumer });
    expect(await status(await granted())).toBe('200');
    expect(await store.consumers.list(consumer.ownerId)).toMatchObject([consumer]);
  });

  test('a set-up that was cut short is finished at the next start', async () => {
    const { handle, query } = await newDatabase();
    for (const statement of schemaSql('mysql').split(';\n').slice(0, 4)) await query(statement);
    await createSqlStore({ ...handle, encryptionKeys });
    expect(await query('select version from oauth1_schema')).toEqual([{ version: 2 }]);
  });

  test('a start on a current schema does not wait for the lock', async () => {
    const { handle, query } = await newDatabase();
    await createSqlStore({ ...handle, encryptionKeys });
    await query("do get_lock(concat('oauth1:', left(sha2(database(), 256), 40)), 60)");
    await expect(createSqlStore({ ...handle, encryptionKeys })).resolves.toBeDefined();
  });

  test.each(['CHAIN', 'RELEASE'])('completion_type = %s hides no revocation', async (type) => {
    const { handle, query } = await newDatabase({
      connectionLimit: 1,
      session: `completion_type = '${type}'`,
    });
    const { granted, status } = await startProvider({
      store: await createSqlStore({ ...handle, encryptionKeys }),
    });
    const token = await granted();
    expect(await status(token)).toBe('200');
    await query('delete from oauth1_grants');
    expect(await status(token)).toBe('401 token_rejected');
  });

  test('a connection on which the app has switched autocommit off is given up', async () => {
    const { handle } = await newDatabase({ connectionLimit: 1 });
    const { nonces } = await createSqlStore({ ...handle, encryptionKeys });
    await handle.mysql.promise().query('set autocommit = 0');
    await expect(nonces.claim('c', 'n', 1000)).rejects.toThrow('needs autocommit');
    expect(await nonces.claim('c', 'n', 1000)).toBe(true);
  });

  test('a read-only server is refused, at start-up and later', async () => {
    const { handle, query } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys });
    const { granted, status } = await startProvider({ store, nonceStore: createMemoryNonceStore() });
    const token = await granted();
    await query('set global read_only = 1');
    try {
      expect(await status(token)).toBe('500 server_error');
      // The server itself would let root write.
      await expect(store.grants.remove({ userId: 'ann' })).rejects.toThrow('read-only');
      await expect(createSqlStore({ ...handle, encryptionKeys })).rejects.toThrow('read-only');
    } finally {
      await query('set global read_only = 0');
    }
    expect(await status(token)).toBe('200');
  });

  test("the app's wait_timeout is put back after a commit and after a rollback", async () => {
    const { handle } = await newDatabase({ connectionLimit: 1, session: 'wait_timeout = 777' });
    const store = await createSqlStore({ ...handle, encryptionKeys });
    const { consumer } = await startProvider({ store });
    expect(await store.consumers.insert(await store.consumers.find(consumer.key))).toBe(false);
    const [rows] = await handle.mysql.promise().query('select @@wait_timeout as seconds');
    expect(rows).toEqual([{ seconds: 777 }]);
  });

  if (isMariadb)
    test('a change that meets a newer row under innodb_snapshot_isolation is tried again', async () => {
      const session = 'innodb_snapshot_isolation = on, tx_isolation = "SERIALIZABLE"';
      const { location, handle, query } = await newDatabase({ session });
      const store = await createSqlStore({ ...handle, encryptionKeys, timeout: 60_000 });
      await (await startProvider({ store })).granted();
      const rival = poolFor(location, { connectionLimit: 1 }).promise();
      await rival.query('start transaction');
      await rival.query('update oauth1_grants set revision = revision + 1');
      const removed = store.grants.remove({ userId: 'ann' });
      const waiting = "select 1 from information_schema.processlist where info like '%for update'";
      await until(async () => (await query(waiting)).length > 0);
      await rival.query('commit');
      expect(await removed).toHaveLength(1);
    });

  test('text is read as UTF-8 by a driver that ignores the encoding asked for, as mysql2 2.3 does', async () => {
    const pool = (await newDatabase()).handle.mysql.promise();
    async function getConnection() {
      const connection = await pool.getConnection();
      const query = ({ typeCast, ...options }) =>
        connection.query({
          ...options,
          typeCast: (field) => typeCast({ ...field, string: () => field.string() }),
        });
      return { query, release: () => connection.release(), destroy: () => connection.destroy() };
    }
    const store = await createSqlStore({ mysql: { getConnection }, encryptionKeys });
    await startProvider({ store, consumer: { key: 'clé', name: '日本' } });
    expect(await store.consumers.find('clé')).toMatchObject({ name: '日本' });
  });

  test('a consumer key that is too long for its column is not looked up', async () => {
    const { handle } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys });
    const record = await store.consumers.find((await startProvider({ store })).consumer.key);
    const key = '😀'.repeat(255);
    await store.consumers.insert({ ...record, key });
    expect(await store.consumers.find(key)).toMatchObject({ key });
    const connections = jest.spyOn(handle.mysql, 'getConnection');
    expect(await store.consumers.find(`${key}k`)).toBeUndefined();
    expect(connections).not.toHaveBeenCalled();
  });

  test('what cannot work is refused, with the cause', async () => {
    const { location, query } = await newDatabase();
    const open = (pool) => createSqlStore({ mysql: pool, encryptionKeys });
    await expect(open(poolFor(location, { session: 'autocommit = 0' }))).rejects.toThrow('needs autocommit');
    await expect(open(poolFor(location.replace(/\/\w+$/, '')))).rejects.toThrow('needs a database');
    await expect(open({ query() {} })).rejects.toThrow('createPool()');
    const cluster = mysql.createPoolCluster();
    cluster.add({ uri: location });
    for (const pool of [cluster, cluster.of('*')]) await expect(open(pool)).rejects.toThrow('pool cluster');
    cluster.end();
    await query('create user app@localhost');
    await query('grant select, insert, update, delete on * to app@localhost');
    await expect(open(poolFor(location.replace('root@', 'app@')))).rejects.toThrow("schemaSql('mysql')");
  });
}

module.exports = { testMysql };
