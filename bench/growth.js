// What a sign-in and a page cost as one user's grants, and everybody's request tokens, grow tenfold.
const assert = require('node:assert');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const path = require('node:path');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const express = require('express');
const { createProvider } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { createRouter } = require('oauth1-provider/router');
const { createSqlStore } = require('oauth1-provider/sql');
const { cleanUp, scratchFolder } = require('../test/support/programs');
const { interleave, report } = require('./measure');

const SIZES = [1000, 10_000, 100_000];
const callback = 'https://app.example/done';

async function providerWith(size) {
  const sqlite = new Sqlite(path.join(scratchFolder(), 'bench.db'));
  const store = await createSqlStore({ sqlite, encryptionKeys: [randomBytes(32)] });
  const provider = createProvider({ store, findUser: (id) => ({ id }), scopes: { read: '', write: '' } });
  const details = {
    name: 'Bench',
    key: 'key',
    secret: 'secret',
    scopes: ['read', 'write'],
    callbacks: [callback],
  };
  await provider.consumers.register(details);
  const issue = (userId) => provider.grants.issue('key', { userId, scopes: ['read'] });
  sqlite.pragma('cache_size = -200000');
  for (let count = 0; count < size; count += 500)
    await Promise.all(Array.from({ length: 500 }, () => [issue('ann'), issue('nobody')]).flat());
  // Half of them stand for request tokens.
  sqlite.exec("update oauth1_grants set stage = 'pending', user_id = null where user_id = 'nobody'");

  const signedIn = (req, _res, next) => {
    Object.assign(req, { user: { id: 'ann' }, session: {} });
    next();
  };
  const router = createRouter(provider, { signedIn, skipDialog: ({ isGranted }) => isGranted });
  const server = express().use(router).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const client = createClient({
    consumerKey: 'key',
    consumerSecret: 'secret',
    requestTokenUrl: `${url}/request_token`,
  });
  return {
    async 'A sign-in through skipDialog'() {
      const { token } = await client.getRequestToken({ callback, params: { scope: 'read' } });
      assert.equal(
        (await fetch(`${url}/authorize?oauth_token=${token}`, { redirect: 'manual' })).status,
        302,
      );
    },
    'The page of apps': async () => assert.match(await (await fetch(`${url}/apps`)).text(), /Bench/),
    'grants.page({ limit: 10 })': () => provider.grants.page({ limit: 10 }),
    'grants.page({ userId, limit: 10 })': () => provider.grants.page({ userId: 'ann', limit: 10 }),
  };
}

const timed = (call) => async () => {
  await sleep(5);
  const start = performance.now();
  await call();
  return performance.now() - start;
};

async function main() {
  const providers = [];
  for (const size of SIZES) providers.push(await providerWith(size));
  for (const title of Object.keys(providers[0])) {
    const contenders = SIZES.map((size, index) => [`${size} grants`, timed(providers[index][title])]);
    await interleave(Object.fromEntries(contenders), 1);
    const delay = monitorEventLoopDelay({ resolution: 1 });
    delay.enable();
    const times = await interleave(Object.fromEntries(contenders), 15);
    delay.disable();
    report(
      `${title}, on SQLite`,
      times,
      'ms',
      `the event loop waited ${(delay.max / 1e6).toFixed(0)} ms at most`,
    );
  }
}

main().finally(cleanUp);
