// What the SQL store does on every database. `newDatabase` gives { location, handle, query }.
const { randomBytes } = require('node:crypto');
const { createProvider } = require('oauth1-provider');
const { createSqlStore, schemaSql } = require('oauth1-provider/sql');
const { testStore } = require('oauth1-provider/testing');
const { testEnded } = require('../provider/ended-behaviour');
const { testUsage } = require('../provider/usage-behaviour');
const { statusOf } = require('../support/example');
const { ROOT, run, until } = require('../support/programs');
const { startProvider } = require('../support/provider-app');
const { testCosts } = require('./costs-behaviour');
const { testRaces } = require('./races-behaviour');
const { earlierDatabase, testUpgrade } = require('./upgrade-behaviour');
const DUMPED = require('./dumps/version-1.json');
const { storedGrants } = require('../support/stored-grants');

const [OLD, NEW, OTHER] = [1, 2, 3].map(() => randomBytes(32).toString('base64'));

const OPEN_IN_CHILD = `
  const [driver, location, key] = process.argv.slice(1);
  const handle = {
    pg: () => ({ postgres: new (require('pg').Pool)({ connectionString: location }) }),
    mysql2: () => ({ mysql: require('mysql2').createPool(location) }),
    'better-sqlite3': () => ({ sqlite: new (require('better-sqlite3'))(location) }),
    'node:sqlite': () => ({ sqlite: new (require('node:sqlite').DatabaseSync)(location) }),
  }[driver]();
  const { createSqlStore } = require('oauth1-provider/sql');
  setTimeout(() => createSqlStore({ ...handle, encryptionKeys: [key] }).then(() => process.exit()), 1000 - (Date.now() % 1000));
`;

function testSqlStore(driver, newDatabase) {
  const dialect = { pg: 'postgres', mysql2: 'mysql' }[driver] ?? 'sqlite';
  const KEY = dialect === 'mysql' ? '`key`' : 'key';
  const open = ({ handle }, ...encryptionKeys) => createSqlStore({ ...handle, encryptionKeys });
  async function withProvider(options) {
    const database = await newDatabase();
    return { database, ...(await startProvider({ store: await open(database, OLD), ...options })) };
  }

  let shared;
  testStore(test, () => (shared ??= newDatabase().then((database) => open(database, OLD))));
  testCosts(dialect, newDatabase);

  test('a stolen database gives no usable credential', async () => {
    const { database, provider, consumer, secret, granted, approved } = await withProvider({
      accessTokenTtl: 60,
    });
    const [token, [pending, { verifier }]] = [await granted(), await approved()];
    const rotated = await provider.consumers.rotateSecret(consumer.key, { overlap: 60 });
    const loot = JSON.stringify(
      await Promise.all(
        ['consumers', 'grants', 'nonces', 'keys'].map((table) =>
          database.query(`select * from oauth1_${table}`),
        ),
      ),
    );
    expect(loot).toContain(consumer.key);
    for (const text of [
      OLD,
      secret,
      rotated.secret,
      token.token,
      token.secret,
      token.sessionHandle,
      pending.token,
      pending.secret,
      verifier,
    ])
      expect(loot).not.toContain(text);
  });

  test('a secret opens only in its own row, for its own user', async () => {
    const { database, provider, consumer, client, granted, status } = await withProvider();
    const token = await granted();
    expect(await status(token)).toBe('200');
    await database.query("update oauth1_grants set user_id = 'bob'");
    expect(await status(token)).toBe('500 server_error');
    await provider.consumers.register({ name: 'Thief', key: 'thief' });
    await database.query(
      `update oauth1_consumers set secret = (select * from (select secret from oauth1_consumers where ${KEY} = 'thief') as loot) where ${KEY} = '${consumer.key}'`,
    );
    await expect(provider.consumers.find(consumer.key)).rejects.toThrow('does not decrypt');
    expect(await statusOf(client.getRequestToken())).toMatch(/^500/);
  });

  test('a wrong or malformed key is a clear error at start-up', async () => {
    const database = await newDatabase();
    await open(database, OLD);
    await expect(open(database, OTHER)).rejects.toThrow('Wrong encryption key');
    await expect(open(database, OLD, 'short')).rejects.toThrow('Encryption key 2 is not 32 bytes');
    await expect(open(database)).rejects.toThrow('one or more keys');
    await expect(open(database, Buffer.from(OLD, 'base64'))).resolves.toHaveProperty('grants');
  });

  test('keys rotate: the old one can go once reencrypt() has run', async () => {
    const { database, provider, store, consumer } = await withProvider();
    await provider.consumers.rotateSecret(consumer.key, { overlap: 60 });
    for (let count = 0; count < 201; count++) await provider.grants.issue(consumer.key, { userId: 'ann' });
    const secretsIn = async ({ consumers, grants }) =>
      [await consumers.find(consumer.key), ...(await storedGrants({ grants }, { userId: 'ann' }))]
        .map(({ secret, previousSecret }) => secret + previousSecret)
        .sort();
    const before = await secretsIn(store);

    const both = await open(database, NEW, OLD);
    expect(await secretsIn(both)).toEqual(before);
    await expect(open(database, NEW)).rejects.toThrow('An encryption key is missing');
    expect([await both.reencrypt(), await both.reencrypt()]).toEqual([202, 0]);
    expect(await secretsIn(await open(database, NEW))).toEqual(before);
    await expect(store.consumers.find(consumer.key)).rejects.toThrow('not among encryptionKeys');

    // A node that is still on the old key writes once more.
    await provider.consumers.register({ name: 'Late' });
    await expect(open(database, NEW)).rejects.toThrow('An encryption key is missing');
  });

  testRaces(newDatabase, KEY);
  testUpgrade(newDatabase, dialect);
  testEnded(async () => open(await newDatabase(), OLD));
  testUsage(async () => open(await newDatabase(), OLD));

  test('expired nonces are pruned, after the allowance for clock skew', async () => {
    const database = await newDatabase();
    const store = await open(database, OLD);
    for (let nonce = 0; nonce < 502; nonce++)
      await store.nonces.claim('c', String(nonce), nonce === 0 ? 1001 : 1000);
    await store.prune(31_000);
    expect(await database.query('select digest from oauth1_nonces')).toHaveLength(1);
  });

  test('the store prunes its own nonces, from its first claim on', async () => {
    const database = await newDatabase();
    const count = async () => (await database.query('select digest from oauth1_nonces')).length;
    let time = Date.now();
    const { nonces } = await createSqlStore({ ...database.handle, encryptionKeys: [OLD], now: () => time });
    await Promise.all(
      Array.from({ length: 1200 }, (_, nonce) => nonces.claim('c', String(nonce), time - 40_000)),
    );
    await nonces.claim('c', 'within the skew', time - 20_000);
    expect(await count()).toBe(1201);
    await nonces.claim('c', 'first', time + 1000);
    await until(async () => (await count()) === 2);
    const isOld = `select digest from oauth1_nonces where expires_at <= ${time + 1000}`;
    await until(async () => {
      time += 100_000;
      await nonces.claim('c', String(time), time + 1000);
      return (await database.query(isOld)).length === 0;
    });
  });

  test('a bad record or a bad claim fails only its own call', async () => {
    const { database, provider, store, consumer } = await withProvider();
    await provider.consumers.register({ name: 'Broken', key: 'broken' });
    await database.query(`update oauth1_consumers set secret = 'junk' where ${KEY} = 'broken'`);
    const outcomes = await Promise.allSettled([
      ...['broken', consumer.key].map((key) => store.consumers.find(key)),
      ...[NaN, Infinity].map((expiresAt) => store.nonces.claim('c', String(expiresAt), expiresAt)),
      ...['t', 't', 'u'].map((token, index) =>
        provider.grants.import({ consumerKey: consumer.key, userId: String(index), token, secret: 's' }),
      ),
    ]);
    const [badRecord, goodRecord, badClaim, goodClaim, firstRival, secondRival, otherImport] = outcomes.map(
      ({ status }) => status,
    );
    expect({ badRecord, goodRecord }).toEqual({ badRecord: 'rejected', goodRecord: 'fulfilled' });
    expect({ badClaim, goodClaim }).toEqual({ badClaim: 'rejected', goodClaim: 'fulfilled' });
    expect(firstRival).not.toBe(secondRival);
    expect(otherImport).toBe('fulfilled');
  });

  test('two nodes that claim the same nonces in opposite orders do not deadlock', async () => {
    const database = await newDatabase();
    const nodes = [await open(database, OLD), await open(database, OLD)];
    for (let round = 0; round < 20; round++) {
      const keys = Array.from({ length: 200 }, (_, index) => `${round} ${index}`);
      const claims = [keys, keys.toReversed()].flatMap((order, node) =>
        order.map((key) => nodes[node].nonces.claim('c', key, Date.now() + 60_000)),
      );
      expect((await Promise.all(claims)).filter(Boolean)).toHaveLength(200);
    }
  });

  test('the SQL for an operator sets up the same tables', async () => {
    const database = await newDatabase();
    for (const statement of schemaSql(dialect).split(';\n').filter(Boolean)) await database.query(statement);
    const store = await createSqlStore({ ...database.handle, encryptionKeys: [OLD], migrate: false });
    const { granted, status } = await startProvider({ store });
    expect(await status(await granted())).toBe('200');
    expect(() => schemaSql('oracle')).toThrow('schemaSql takes');
  });

  test('that SQL does no harm where the tables are there already', async () => {
    const { database, granted, status } = await withProvider();
    const token = await granted();
    // As a client does that goes on after an error.
    for (const statement of schemaSql(dialect).split(';\n').filter(Boolean))
      await database.query(statement).catch(() => {});
    await open(database, OLD);
    expect(await database.query('select version from oauth1_schema')).toEqual([{ version: 2 }]);
    expect(await status(token)).toBe('200');
  });

  test('several processes can start on an empty database at once', async () => {
    const { location, query } = await newDatabase();
    const outcomes = await Promise.all(
      [1, 2, 3, 4].map(() =>
        run(process.execPath, ['--no-warnings', '-e', OPEN_IN_CHILD, '--', driver, location, OLD], {
          cwd: ROOT,
        }),
      ),
    );
    expect(outcomes).toEqual(Array(4).fill({ code: 0, stdout: '', stderr: '' }));
    expect(await query('select version from oauth1_schema')).toEqual([{ version: 2 }]);
  });

  test('a database from a newer version is refused untouched', async () => {
    const database = await newDatabase();
    await database.query('create table oauth1_schema (version integer)');
    await database.query('insert into oauth1_schema values (99)');
    const before = await database.snapshot();
    await expect(open(database, OLD)).rejects.toThrow('schema version 99');
    expect(await database.snapshot()).toEqual(before);
  });

  test('the dump of schema version 1 opens, whole', async () => {
    const database = await earlierDatabase(newDatabase, dialect);
    const store = await open(database, DUMPED.encryptionKey);
    expect({ consumers: await store.consumers.list(), grants: await storedGrants(store) }).toEqual(
      DUMPED.records,
    );
    expect(await store.nonces.claim(...DUMPED.nonce)).toBe(false);

    const now = () => DUMPED.time;
    const { clientWith, clock } = await startProvider({ store, now, accessTokenTtl: 60 });
    clock.time = DUMPED.time;
    const client = clientWith(DUMPED.consumer);
    expect(await statusOf(client.renew(DUMPED.accessToken))).toBe('200');
    expect(await statusOf(client.getAccessToken(...DUMPED.exchange))).toBe('200');
    expect(await createProvider({ store, now, findUser() {} }).grants.list({ userId: 'ann' })).toHaveLength(
      2,
    );
  });
}

module.exports = { testSqlStore };
