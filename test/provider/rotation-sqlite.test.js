const express = require('express');
const Sqlite = require('better-sqlite3');
const { createSqlStore } = require('oauth1-provider/sql');
const { adminApp } = require('../support/admin');
const { statusOf } = require('../support/example');
const { until } = require('../support/programs');
const { startProvider } = require('../support/provider-app');
const { startRouter } = require('../support/router-app');

const [HOUR, WEEK] = [3600, 604_800];

async function start() {
  const sqlite = new Sqlite(':memory:');
  const store = await createSqlStore({ sqlite, encryptionKeys: [Buffer.alloc(32)] });
  const app = await startProvider({ store, consumer: { key: 'app', secret: 'first-secret' } });
  const works = async (consumerSecret) =>
    (await statusOf(app.clientWith({ consumerSecret }).getRequestToken())) === '200';
  const working = (...secrets) => Promise.all(secrets.map(works));
  const rotate = async (options) => (await app.provider.consumers.rotateSecret('app', options)).secret;
  return { ...app, sqlite, working, rotate };
}

test('a second rotation shortens no earlier promise, and no secret is stored in clear', async () => {
  const { rotate, working, clock, sqlite } = await start();
  const secrets = [
    'first-secret',
    await rotate({ overlap: WEEK }),
    await rotate({ overlap: HOUR, secret: 'chosen-secret' }),
  ];
  expect(await working(...secrets)).toEqual([true, true, true]);
  for (const secret of secrets)
    expect(JSON.stringify(sqlite.prepare('select * from oauth1_consumers').all())).not.toContain(secret);
  clock.advance(HOUR);
  expect(await working('first-secret', secrets[1], 'chosen-secret')).toEqual([true, false, true]);
  clock.advance(WEEK - HOUR);
  expect(await working(...secrets)).toEqual([false, false, true]);
});

test('five earlier secrets are the most, and endOverlap or a rotation with no overlap ends them', async () => {
  const { rotate, working, provider } = await start();
  const secrets = [];
  while (secrets.length < 5) secrets.push(await rotate({ overlap: WEEK }));
  await expect(rotate({ overlap: WEEK })).rejects.toThrow('5 earlier secrets');
  await expect(rotate({ secret: 'first-secret' })).rejects.toThrow('in use already');
  expect(await working('first-secret', secrets[4])).toEqual([true, true]);
  expect(await provider.consumers.endOverlap('app')).toMatchObject({ earlierSecrets: [] });
  expect(await working('first-secret', secrets[3], secrets[4])).toEqual([false, false, true]);
  const replaced = await rotate({ overlap: WEEK });
  expect(await working(await rotate(), replaced, secrets[4])).toEqual([true, false, false]);
});

test('a rotation by a process of release 1.0.0 ends the listed secrets', async () => {
  const { rotate, working, sqlite } = await start();
  await rotate({ overlap: WEEK });
  await rotate({ overlap: WEEK });
  sqlite.exec('update oauth1_consumers set previous_secret = null, previous_secret_expires_at = null');
  expect(await working('first-secret')).toEqual([false]);
});

test('each earlier secret has its own last use', async () => {
  const { rotate, working, clock, provider } = await start();
  await rotate({ overlap: WEEK });
  await working(await rotate({ overlap: HOUR }));
  for (const seconds of [1, 60]) {
    clock.advance(seconds);
    await working('first-secret');
    await until(
      async () => (await provider.consumers.find('app')).earlierSecrets[1].lastUsedAt === clock.time,
    );
  }
  expect((await provider.consumers.find('app')).earlierSecrets[0]).toEqual({ expiresAt: expect.any(Number) });
});

test('the command takes a chosen secret, shows the earlier ones, and ends them', async () => {
  const { admin, json } = await adminApp();
  await admin('consumers add --name A --key a');
  expect(await json('consumers rotate a --overlap 60 --secret -', { input: 'chosen\n' })).toMatchObject({
    secret: 'chosen',
  });
  await admin('consumers rotate a --overlap 600');
  expect((await admin('consumers show a')).stdout.match(/Z \(not used since the rotation\)/g)).toHaveLength(
    2,
  );
  expect(await json('consumers end-overlap a')).toMatchObject({ earlierSecrets: [] });
});

test("the developer's page lists them, and says when there are too many", async () => {
  const { provider, visitor, client } = await startRouter(express, {
    consumer: { ownerId: 'ann' },
    developers: { allow: () => true },
  });
  for (let count = 0; count < 5; count++)
    await provider.consumers.rotateSecret('demo-key', { overlap: WEEK });
  await client.getRequestToken();
  const page = await visitor.open('/oauth/developer/consumer?key=demo-key');
  expect(page.html.match(/A previous secret works until/g)).toHaveLength(5);
  expect(page.html).toMatch(/UTC\)<\/bdi>. It was last used on/);
  expect(await visitor.submit(page, 'rotate?key=demo-key')).toMatchObject({
    status: 400,
    html: expect.stringContaining('too many'),
  });
});
