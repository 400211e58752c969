// How many statements the SQL store sends, and how many rows it is sent, as the records grow.
const { randomBytes } = require('node:crypto');
const express = require('express');
const { createSqlStore } = require('oauth1-provider/sql');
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
  const watching = (client) =>
    withMethods(client, {
      query: (given, ...rest) =>
        client
          .query(given, ...rest)
          .then((result) => noting(given.sql ?? given, result, result.rows ?? result[0])),
    });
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
}

module.exports = { testCosts };
