// How many statements the SQL store sends, and how many rows it is sent, as the records grow.
const { randomBytes } = require('node:crypto');
const express = require('express');
const { createProvider } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { internalsOf } = require('../../lib/provider/internals');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

/** The object with some of its methods replaced. */
const withMethods = (target, methods) =>
  new Proxy(target, {
    get: (_, name) =>
      methods[name] ?? (typeof target[name] === 'function' ? target[name].bind(target) : target[name]),
  });

/** The driver's own handle, which tells `seen` of each statement and its number of rows. */
function watched(dialect, handle, seen) {
  const noting = (sql, result, rows) => {
    seen(sql, rows?.length ?? 0);
    return result;
  };
  if (dialect === 'sqlite') {
    const prepare = (sql) => {
      const prepared = handle.prepare(sql);
      const method =
        (name) =>
        (...values) => {
          const result = prepared[name](...values);
          return noting(sql, result, result);
        };
      return withMethods(prepared, { all: method('all'), get: method('get'), run: method('run'), raw() {} });
    };
    return withMethods(handle, { prepare });
  }
  const watcherOf = (client) =>
    withMethods(client, {
      query: (given, ...rest) =>
        client
          .query(given, ...rest)
          .then((result) => noting(given.sql ?? given, result, result.rows ?? result[0])),
    });
  // The store listens once to each client that it has not met before.
  const watchers = new WeakMap();
  const watching = (client) => watchers.get(client) ?? watchers.set(client, watcherOf(client)).get(client);
  if (dialect === 'postgres') return withMethods(handle, { connect: () => handle.connect().then(watching) });
  return { getConnection: () => (handle.promise?.() ?? handle).getConnection().then(watching) };
}

function testCosts(dialect, newDatabase) {
  async function start(options) {
    let log = [];
    const { handle } = await newDatabase();
    const store = await createSqlStore({
      [dialect]: watched(dialect, handle[dialect], (sql, rows) => log.push({ sql, rows })),
      encryptionKeys: [randomBytes(32)],
      timeout: 30_000,
    });
    const app = await startRouter(express, { store, ...options });
    /** Of the statements on records, without those of the pruning that runs in the background. */
    async function costOf(work) {
      log = [];
      const result = await work();
      const own = log.filter(
        ({ sql }) => /oauth1_(?:grants|consumers|notes)/.test(sql) && !/expires_at <= /.test(sql),
      );
      return { result, statements: own.length, rows: own.reduce((sum, { rows }) => sum + rows, 0) };
    }
    return { ...app, store, costOf };
  }

  test('the page of apps takes three statements, however many apps it shows', async () => {
    const { provider, store, visitor, costOf } = await start();
    const [sample] = await store.consumers.list();
    let count = 0;
    for (const apps of [200, 2000]) {
      const keys = Array.from({ length: apps - count }, () => `k"é\\${count++}`);
      await Promise.all(keys.map((key) => store.consumers.insert({ ...sample, key, name: 'One of many' })));
      await Promise.all(
        keys.map((key) =>
          provider.grants.import({ consumerKey: key, userId: 'ann', token: key, secret: 's' }),
        ),
      );
      const { result, statements } = await costOf(() => visitor.open('/oauth/apps'));
      expect(result.html.match(/<h2><bdi>One of many/g)).toHaveLength(apps);
      expect(statements).toBe(3);
    }
  }, 60_000);

  /** Copies of one live grant, in the order of their ids. */
  async function storeCopies({ provider, store }, count, changesFor = () => ({})) {
    const { grantId: id } = await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    const [sample] = await store.grants.page({ id }, { after: '', limit: 1 });
    await store.grants.remove({ id });
    const ids = Array.from({ length: count }, (_, index) => String(index).padStart(5, '0'));
    await internalsOf(provider).insertGrants(
      ids.map((id, index) => ({ ...sample, id, tokenHash: `hash-${id}`, ...changesFor(index) })),
    );
    return ids;
  }

  test('a grant that had expired when it was revoked is noted as expired', async () => {
    const app = await start();
    const expiresAt = Date.now() + 60_000;
    await storeCopies(app, 1, () => ({ expiresAt }));
    app.clock.offset = 60_000;
    await app.provider.grants.revoke({ consumerKey: DEMO.consumerKey });
    const [note] = await app.store.notes.find(['revoked:hash-00000']);
    expect(JSON.parse(note.value)).toMatchObject({ reason: 'expired', at: expiresAt });
  });

  test('thousands of grants are revoked in few statements, each with its note and its event', async () => {
    const app = await start();
    const [ids, heard] = [await storeCopies(app, 4001), []];
    app.provider.on('revoked', ({ grantId }) => heard.push(grantId));
    const { result, statements } = await app.costOf(() =>
      app.provider.grants.revoke({ consumerKey: DEMO.consumerKey }),
    );
    expect(result).toBe(4001);
    expect(heard.sort()).toEqual(ids);
    const notes = await app.store.notes.page({ after: '', limit: 5000 });
    expect(notes.map(({ id, value }) => [id, JSON.parse(value).grantId])).toEqual(
      ids.map((id) => [`revoked:hash-${id}`, id]),
    );
    expect(statements).toBeLessThan(25);
  }, 60_000);

  test("a developer's page is sent the personal tokens, and none of the user's other grants", async () => {
    const developers = { allow: () => true, personalTokens: true };
    const app = await start({ developers, consumer: { ownerId: 'ann' } });
    await storeCopies(app, 300, (index) => (index === 200 ? { name: 'Laptop' } : { origin: 'dialog' }));
    const { result, rows } = await app.costOf(() =>
      app.visitor.open(`/oauth/developer/consumer?key=${DEMO.consumerKey}`),
    );
    expect(result.html).toContain('Laptop');
    expect(result.html.match(/name="grant_id"/g)).toHaveLength(1);
    expect(rows).toBeLessThan(5);
  });

  if (dialect !== 'sqlite')
    test('unknown tokens that come together share their statements', async () => {
      const { provider, costOf } = await start();
      const find = (_, index) =>
        provider.strategyOptions.findAccessToken(`unknown-${index}`, { consumerKey: DEMO.consumerKey });
      const { result, statements } = await costOf(() => Promise.all(Array.from({ length: 100 }, find)));
      expect({ result, statements }).toEqual({ result: Array(100).fill(undefined), statements: 2 });
    });

  test('the database finds the unused grants, also behind very many that are in use', async () => {
    const app = await start();
    const { provider, store, costOf } = app;
    const [long, unused] = [Date.UTC(2020, 0), [10_000, 10_001, 10_049]];
    await storeCopies(
      app,
      10_050,
      (index) => unused.includes(index) && { createdAt: long, watchedSince: long },
    );
    const query = { unusedSince: long };
    const idsBy = async ({ grants }) => (await grants.page(query)).items.map(({ id }) => Number(id));
    const listed = await costOf(() => idsBy(provider));
    expect(listed.result).toEqual(unused);
    expect(listed.rows).toBeLessThan(10);

    const page = (filter, range) => store.grants.page({ ...filter, unused: undefined }, range);
    const ignoring = createProvider({
      store: { ...store, grants: { ...store.grants, page } },
      findUser() {},
    });
    expect(await idsBy(ignoring)).toEqual(unused);

    const revoked = await costOf(() => provider.grants.revoke(query));
    expect(revoked.result).toBe(3);
    expect(revoked.rows).toBeLessThan(15);
  }, 60_000);
}

module.exports = { testCosts };
