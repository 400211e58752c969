const express = require('express');
const { createMemoryNonceStore } = require('oauth1-provider');
const { createSqlStore, schemaSql } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
const { Client, Pool, types } = require('pg');
const { startOn } = require('../provider/usage-behaviour');
const { PGBOUNCER, PROGRAMS, startPgbouncer, startPostgres } = require('../support/databases');
const { DEMO } = require('../support/example');
const { describeWith, until } = require('../support/programs');
const { startProvider } = require('../support/provider-app');
const { startRouter } = require('../support/router-app');
const { openStores, startRelay, testFailover, testTimeouts } = require('./server-behaviour');
const { testFrozenNode } = require('./frozen-behaviour');
const { testAbandonedTransaction } = require('./session-behaviour');
const { testSqlStore } = require('./sql-behaviour');
const { testUpgradeOnServer } = require('./upgrade-behaviour');
const { storedGrants } = require('../support/stored-grants');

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

  // First, while there is little to copy.
  test('a standby is refused, at start-up and when the pool reaches one later', async () => {
    const { location, handle, query } = await newDatabase({ maxUses: 1 });
    const store = await createSqlStore({ ...handle, encryptionKeys });
    const { granted, status } = await startProvider({ store, nonceStore: createMemoryNonceStore() });
    const token = await granted();
    const standby = Object.assign(new URL(location), { port: await server.startStandby() }).href;
    await query('delete from oauth1_grants');

    handle.postgres.options.connectionString = standby;
    expect(await status(token)).toBe('500 server_error');
    await expect(storedGrants(store)).rejects.toThrow('standby');
    await expect(createSqlStore({ ...handle, encryptionKeys })).rejects.toThrow('standby');
    handle.postgres.options.connectionString = location;
    expect(await status(token)).toBe('401 token_rejected');
  });

  /** Locks every grant that is there now. `isWaitedFor` says whether a statement has run into that. */
  async function lockGrants({ location, query }) {
    const client = await poolFor(location).connect();
    await client.query('begin; select 1 from oauth1_grants for update');
    return {
      isWaitedFor: async () => (await query('select 1 from pg_locks where not granted')).length > 0,
      release: () => client.query('commit').then(() => client.release()),
    };
  }

  test('a use is recorded even if another transaction has its row at that moment', async () => {
    const database = await newDatabase();
    const store = await createSqlStore({ ...database.handle, encryptionKeys, timeout: 60_000 });
    const { clock, issue, lastUseOf } = await startOn(store);
    const held = await issue('ann');
    const { isWaitedFor, release } = await lockGrants(database);
    const free = await issue('bob');
    let hasEnded = false;
    const recording = store.grants.usage
      .record([held.grantId, free.grantId], clock.time)
      .finally(() => (hasEnded = true));
    await until(() => hasEnded || isWaitedFor());
    const meanwhile = await lastUseOf(free);
    await Promise.all([release(), recording]);
    expect(meanwhile).toEqual(clock.time);
    expect(await lastUseOf(held)).toEqual(clock.time);
  });

  test('no dialog is skipped while a revocation waits for a lock', async () => {
    const database = await newDatabase();
    const store = await createSqlStore({ ...database.handle, encryptionKeys, timeout: 60_000 });
    const skipDialog = ({ isGranted }) => isGranted;
    const { provider, visitor, ask } = await startRouter(express, { store, skipDialog });
    await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    const { isWaitedFor, release } = await lockGrants(database);
    const { token, link } = await ask({ callback: 'https://app.test/cb' });
    const revoking = provider.grants.revoke({ userId: 'ann', consumerKey: DEMO.consumerKey });
    await until(isWaitedFor);
    const { status, location } = await visitor.open(link);
    await Promise.all([release(), revoking]);
    expect(status).toBe(200);
    expect(location).toBeNull();
    expect(await revoking).toBe(1);
    await expect(provider.grants.pending(token.token)).resolves.toMatchObject({
      consumer: { key: DEMO.consumerKey },
    });
  });

  testSqlStore('pg', newDatabase);
  testUpgradeOnServer(newDatabase, 'postgres', async ({ location, query }) => {
    await query(
      'create role plain login; grant select, insert, update, delete on all tables in schema public to plain',
    );
    return { postgres: poolFor(location.replace('test@', 'plain@')) };
  });
  testTimeouts(newDatabase);
  testFrozenNode(newDatabase);
  for (const begin of ['begin', 'begin isolation level repeatable read'])
    testAbandonedTransaction(async () => {
      const database = await newDatabase({ max: 1, idleTimeoutMillis: 0 });
      return { ...database, onPool: (sql) => database.handle.postgres.query(sql) };
    }, begin);
  testFailover((via) => newDatabase({ via, max: 1 }));

  describe.each(['repeatable\\ read', 'serializable'])('under %s', (level) => {
    testContract({ options: `-c default_transaction_isolation=${level}` });
  });

  describe('with a time-out of its own in the pool', () => {
    testTimeouts(() => newDatabase({ query_timeout: 1500 }));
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
    const { store, hasty } = await openStores(handle);
    const release = await hold(['oauth1_nonces', 'oauth1_consumers']);
    await expect(hasty.nonces.claim('c', 'n', Date.now() + 60_000)).rejects.toThrow();
    await expect(hasty.consumers.remove('k')).rejects.toThrow();
    await until(async () => (await query('select 1 from pg_locks where not granted')).length === 0);
    await release();
    expect(await store.nonces.claim('c', 'n', Date.now() + 60_000)).toBe(true);
  });

  test('it ends a read too, so that sessions do not pile up behind a lock', async () => {
    const { handle, hold, query } = await newDatabase();
    const { store, hasty } = await openStores(handle);
    const { consumers } = hasty;
    const release = await hold(['oauth1_consumers'], 'access exclusive');
    for (const read of [() => consumers.find('k'), () => consumers.find("k'"), () => consumers.list()])
      await expect(read()).rejects.toThrow();
    await until(async () => (await query('select 1 from pg_locks where not granted')).length === 0);
    await release();
    expect(await store.consumers.list()).toEqual([]);
  });

  test('keys that mean something in SQL or in an array are found as they are', async () => {
    const store = await createSqlStore({ ...(await newDatabase()).handle, encryptionKeys });
    const { provider } = await startProvider({ store });
    const keys = ['NULL', 'a--b', 'a","b', "a'}')--", 'a\\', 'a,b', '{a}', '?', '$1'];
    for (const key of keys) await provider.consumers.register({ name: 'App', key });
    const keyOf = async (key) => (await store.consumers.find(key))?.key;
    for (const key of keys) expect(await keyOf(key)).toBe(key);
    expect(await Promise.all([...keys, 'a', ''].map(keyOf))).toEqual([...keys, undefined, undefined]);
  });

  test('a node that vanishes before its commit does not keep a grant from being revoked', async () => {
    const relay = await startRelay();
    try {
      const { location, handle, hold, query } = await newDatabase({ via: relay.via });
      const vanishing = await createSqlStore({ ...handle, encryptionKeys });
      const store = await createSqlStore({ postgres: poolFor(location), encryptionKeys, timeout: 20_000 });
      const { provider, granted } = await startProvider({ store });
      await granted();
      const release = await hold(['oauth1_grants']);
      const lost = expect(vanishing.grants.remove({ userId: 'ann' })).rejects.toThrow();
      await until(async () => (await query('select 1 from pg_locks where not granted')).length > 0);
      relay.failOver();
      await Promise.all([release(), lost]);
      expect(await provider.grants.revoke({ userId: 'ann' })).toBe(1);
    } finally {
      relay.close();
    }
  });

  test("a consumer's removal that fails halfway says what it has done", async () => {
    const { handle, hold } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys });
    const { provider, consumer, granted, status } = await startProvider({ store });
    const token = await granted();
    const release = await hold(['oauth1_consumers']);
    await expect(provider.consumers.remove(consumer.key)).rejects.toThrow('grants were revoked');
    await expect(provider.consumers.remove(consumer.key)).rejects.not.toThrow('grants were revoked');
    await release();
    expect(await status(token)).toBe('401 token_rejected');
    expect(await provider.consumers.remove(consumer.key)).toBe(true);
  });

  test('a pool that would misread an expiry is refused', async () => {
    const { handle } = await newDatabase({ binary: true });
    await expect(createSqlStore({ ...handle, encryptionKeys })).rejects.toThrow('reads a bigint wrongly');
  });

  describe('with a type parser for bigint', () => {
    testContract({ types: { getTypeParser: (oid) => (oid === 20 ? BigInt : types.getTypeParser(oid)) } });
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

  test('a start on a current schema does not wait for the lock', async () => {
    const { location, handle } = await newDatabase();
    await createSqlStore({ ...handle, encryptionKeys });
    await poolFor(location, { idleTimeoutMillis: 0 }).query('select pg_advisory_lock(58490001)');
    await expect(createSqlStore({ ...handle, encryptionKeys })).resolves.toBeDefined();
  });

  test('a consumer key that is too long to be stored is not looked up', async () => {
    const { handle, query } = await newDatabase();
    const first = await createSqlStore({ ...handle, encryptionKeys });
    const record = await first.consumers.find((await startProvider({ store: first })).consumer.key);
    await expect(first.consumers.insert({ ...record, key: 'k'.repeat(3000) })).rejects.toThrow('at most');
    await query("update oauth1_consumers set key = repeat('k', 3000)");
    const { consumers } = await createSqlStore({ ...handle, encryptionKeys });
    // It is found, and its secret is bound to the key that it had.
    await expect(consumers.find('k'.repeat(3000))).rejects.toThrow('decrypt');
    const connections = jest.spyOn(handle.postgres, 'connect');
    expect(await consumers.find('k'.repeat(3001))).toBeUndefined();
    expect(connections).not.toHaveBeenCalled();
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
