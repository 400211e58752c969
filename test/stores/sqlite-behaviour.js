// What the store does on SQLite, under either driver.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const express = require('express');
const { createMemoryNonceStore } = require('oauth1-provider');
const { createSqlStore, schemaSql } = require('oauth1-provider/sql');
const { statusOf } = require('../support/example');
const { scratchFolder } = require('../support/programs');
const { startProvider } = require('../support/provider-app');
const { startRouter } = require('../support/router-app');
const { testSqlStore } = require('./sql-behaviour');
const { earlierDatabase, open: openDumped } = require('./upgrade-behaviour');
const { storedGrants } = require('../support/stored-grants');

const encryptionKeys = [Buffer.alloc(32)];

function testSqlite(driver, openHandle) {
  async function newDatabase() {
    const location = path.join(scratchFolder(), 'test.db');
    const sqlite = openHandle(location);
    const query = async (sql) =>
      /^(?:select|pragma)/.test(sql)
        ? sqlite
            .prepare(sql)
            .all()
            .map((row) => ({ ...row }))
        : sqlite.exec(sql);
    return { location, sqlite, handle: { sqlite }, query, snapshot: () => fs.readFileSync(location) };
  }

  async function start(options, prepare = () => {}) {
    const database = await newDatabase();
    prepare(database.sqlite);
    const store = await createSqlStore({ ...database.handle, encryptionKeys, ...options });
    const app = await startProvider({ store });
    const token = await app.granted();
    const revoke = () => statusOf(app.client.withToken(token)(`${app.url}/oauth/revoke`, { method: 'POST' }));
    return { ...database, ...app, token, revoke };
  }

  testSqlStore(driver, newDatabase);

  test('it runs in WAL mode', async () => {
    const { query } = await start();
    expect(await query('pragma journal_mode')).toEqual([{ journal_mode: 'wal' }]);
    await expect(createSqlStore({ encryptionKeys })).rejects.toThrow('either sqlite or postgres');
  });

  describe("while the app has a transaction open on the store's handle", () => {
    test("a client's call waits, and no rollback undoes it", async () => {
      const { sqlite, token, status, revoke } = await start();
      sqlite.exec('begin');
      const revoked = revoke();
      expect(await Promise.race([revoked, sleep(100, 'waiting')])).toBe('waiting');
      sqlite.exec('rollback');
      expect(await revoked).toBe('200');
      expect(await status(token)).toBe('401 token_rejected');
    });

    test('or fails with a 500 and changes nothing, in the dialog too', async () => {
      const { sqlite, client, token, status, revoke, open, answer, store } = await start({ timeout: 100 });
      const dialog = await open(await client.getRequestToken());
      sqlite.exec('begin');
      expect(await revoke()).toBe('500 server_error');
      await answer(dialog).expect(500);
      await expect(store.nonces.claim('c', 'n', Date.now() + 1000)).rejects.toThrow('a handle of its own');
      sqlite.exec('commit');
      expect(await status(token)).toBe('200');
      await answer(dialog).expect(200);
    });

    test("so does a user's revocation on the router's page", async () => {
      const { sqlite, handle } = await newDatabase();
      const { provider, visitor } = await startRouter(express, {
        store: await createSqlStore({ ...handle, encryptionKeys, timeout: 100 }),
      });
      await provider.grants.issue('demo-key', { userId: 'ann' });
      const page = await visitor.open('/oauth/apps');
      sqlite.exec('begin');
      expect((await visitor.submit(page, '/revoke')).status).toBe(500);
    });

    test("the app's own calls wait too, so its rollback undoes none of them", async () => {
      const { sqlite, provider, consumer, token, status } = await start();
      sqlite.exec('begin');
      const changes = Promise.all([
        provider.grants.revoke({ userId: 'ann' }),
        provider.consumers.rotateSecret(consumer.key, { overlap: 60 }),
      ]);
      expect(await Promise.race([changes, sleep(100, 'waiting')])).toBe('waiting');
      sqlite.exec('rollback');
      const [count, rotated] = await changes;
      expect(count).toBe(1);
      expect(await status(token)).toBe('401 token_rejected');
      expect((await provider.consumers.find(consumer.key)).previousSecretExpiresAt).toBe(
        rotated.consumer.previousSecretExpiresAt,
      );
    });
  });

  describe("while the app iterates on the store's handle", () => {
    test('a revocation waits, and the app gets all of its rows', async () => {
      const { sqlite, provider, token, status } = await start();
      sqlite.exec('create table photos (id); insert into photos values (1), (2)');
      // A statement notices that it was aborted when it opens its next table.
      const select = sqlite.prepare('select id from photos union all select id from photos');
      const rows = select.iterate();
      rows.next();
      const revoked = provider.grants.revoke({ userId: 'ann' });
      const meanwhile = await Promise.race([revoked, sleep(100, 'waiting')]);
      expect([...rows].map(({ id }) => id)).toEqual([2, 1, 2]);
      expect(meanwhile).toBe('waiting');
      expect(await revoked).toBe(1);
      expect(await status(token)).toBe('401 token_rejected');
    });

    test.each([
      ['the file', undefined],
      ['memory', createMemoryNonceStore()],
    ])('no revocation is hidden, with nonces in %s', async (_, nonceStore) => {
      const { location, sqlite } = await newDatabase();
      const store = await createSqlStore({ sqlite, encryptionKeys });
      const { granted, status } = await startProvider({ store, nonceStore });
      const token = await granted();
      const select = sqlite.prepare('select * from oauth1_grants');
      const rows = select.iterate();
      rows.next();
      openHandle(location).exec('delete from oauth1_grants');
      const [outcome] = await Promise.all([status(token), sleep(100).then(() => rows.return())]);
      expect(outcome).toBe('401 token_rejected');
    });
  });

  test('a change to a grant waits for the disk, and a nonce does not', async () => {
    const { sqlite, query, store, provider } = await start({}, (handle) =>
      handle.exec('pragma synchronous = normal'),
    );
    const level = 'insert into levels select synchronous from pragma_synchronous';
    sqlite.exec(`create table levels (level);
      create temp trigger on_revocation after delete on oauth1_grants begin ${level}; end;
      create temp trigger on_nonce after insert on oauth1_nonces begin ${level}; end`);
    await provider.grants.revoke({ userId: 'ann' });
    await store.nonces.claim('c', 'n', Date.now() + 60_000);
    expect(await query('select level from levels')).toEqual([{ level: 2 }, { level: 1 }]);
  });

  test("another connection's lock is waited for with the event loop running", async () => {
    const { location, query, token, status, provider, consumer } = await start({}, (sqlite) =>
      sqlite.exec('pragma busy_timeout = 60000'),
    );
    const other = openHandle(location);
    other.exec('begin immediate');
    // If the store waited as SQLite does, this process would never get to the commit.
    const work = Promise.all([
      status(token),
      provider.consumers
        .disable('none')
        .catch(() => provider.consumers.update(consumer.key, { name: 'New' })),
    ]);
    await sleep(100);
    other.exec('commit');
    expect(await work).toMatchObject(['200', { name: 'New' }]);
    expect(await query('pragma busy_timeout')).toEqual([{ timeout: 60000 }]);

    const impatient = await createSqlStore({ sqlite: openHandle(location), encryptionKeys, timeout: 50 });
    other.exec('begin immediate');
    await expect(impatient.consumers.remove(consumer.key)).rejects.toThrow('holds the lock');
    other.exec('commit');
    await sleep(50);
    expect(await status(token)).toBe('200');
  });

  test("the first list after a later release's upgrade has added a column is whole", async () => {
    const { location, store } = await start();
    const before = await storedGrants(store, { userId: 'ann' });
    openHandle(location).exec('alter table oauth1_grants add column later text');
    expect(await storedGrants(store, { userId: 'ann' })).toEqual(before);
  });

  test.each([
    ['a start', ({ handle }) => openDumped(handle)],
    ["the operator's SQL", ({ query }) => query(schemaSql('sqlite', 2))],
  ])('%s leaves a database of the release before with the indexes of a new one', async (_how, upgrade) => {
    const summaryIndexes = ['expires_at', 'created_at', 'last_used_at'].map(
      (column) =>
        `create index if not exists oauth1_summary_${column} on oauth1_grants (user_id, consumer_key, scopes, ${column})`,
    );
    const earlier = await earlierDatabase(newDatabase, 'sqlite', summaryIndexes, 2);
    await upgrade(earlier);
    await openDumped(earlier.handle, { migrate: false });
    const indexes = "select name from sqlite_master where type = 'index' order by name";
    expect(await earlier.query(indexes)).toEqual(await (await start()).query(indexes));
  });

  test('a nonce is acknowledged only once other connections see it', async () => {
    const { location, store } = await start();
    const count = openHandle(location).prepare('select count(*) as nonces from oauth1_nonces');
    const before = count.get().nonces;
    await store.nonces.claim('c', 'n', Date.now() + 60_000);
    expect(count.get().nonces).toBe(before + 1);
  });

  test('the pages of a consumer with very many grants hold them all', async () => {
    const { provider, consumer } = await start();
    await Promise.all(
      Array.from({ length: 10_001 }, () => provider.grants.issue(consumer.key, { userId: 'bob' })),
    );
    const first = await provider.grants.page({ consumerKey: consumer.key, limit: 10_000 });
    expect((await provider.grants.page({ consumerKey: consumer.key, after: first.next })).items).toHaveLength(
      2,
    );
  });

  test.each([3, 20_003])('the pages of %i expired grants hold them all', async (count) => {
    const { provider, consumer, store, query } = await start();
    await Promise.all(
      Array.from({ length: count }, () => provider.grants.issue(consumer.key, { userId: 'bob' })),
    );
    await query("update oauth1_grants set expires_at = 1000 where user_id = 'bob'");
    const first = await store.grants.page({ expiredAt: 1000 }, { after: '', limit: count - 1 });
    const second = await store.grants.page({ expiredAt: 1000 }, { after: first.at(-1).id, limit: 9 });
    expect(first.length).toEqual(count - 1);
    expect(second).toHaveLength(1);
  });
}

module.exports = { testSqlite };
