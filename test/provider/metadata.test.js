const express = require('express');
const { adminApp } = require('../support/admin');
const { startProvider } = require('../support/provider-app');
const { startRouter } = require('../support/router-app');

test("a consumer's and a grant's metadata reach the route, and survive a renewal", async () => {
  const { provider, consumer, client, me } = await startProvider({
    consumer: { metadata: { plan: 'gold' } },
    accessTokenTtl: 60,
  });
  const pending = await client.getRequestToken();
  const { verifier } = await provider.grants.approve(pending.token, { userId: 'ann', metadata: { shop: 7 } });
  const renewed = await client.renew(await client.getAccessToken(pending, { verifier }));
  expect(await me(renewed)).toMatchObject({
    consumer: { metadata: { plan: 'gold' } },
    metadata: { shop: 7 },
  });

  await provider.consumers.update(consumer.key, { metadata: {} });
  const info = await me(await provider.grants.issue(consumer.key, { userId: 'ann' }));
  expect(info.consumer.metadata).toEqual({});
  expect(info.metadata).toEqual({});
});

const circle = {};
circle.self = circle;

test.each([
  [[]],
  ['text'],
  [null],
  [{ at: new Date() }],
  [{ map: new Map() }],
  [{ n: NaN }],
  [{ n: 1n }],
  [circle],
  [{ long: 'é'.repeat(2045) }],
])('metadata %# is refused, since it would not come back as it is or is too large', async (metadata) => {
  const { provider, consumer } = await startProvider();
  const grant = { userId: 'ann', metadata };
  await expect(provider.consumers.update(consumer.key, { metadata })).rejects.toThrow(/metadata.*4096 bytes/);
  await expect(provider.grants.issue(consumer.key, grant)).rejects.toThrow(/metadata.*4096 bytes/);
  await expect(
    provider.grants.import({ ...grant, consumerKey: consumer.key, token: 't', secret: 's' }),
  ).rejects.toThrow('metadata');
});

test('the command sets it, and an import and a copy keep it', async () => {
  const { admin, json, write, cwd } = await adminApp();
  await admin('consumers add --name Shop --key shop --metadata {"plan":"gold"}');
  await admin('grants issue --consumer shop --user ann --metadata {"shop":7}');
  write('consumers.csv', 'key,secret,metadata\nold,s,"{""b"":1,""a"":{""c"":2}}"\n');
  write(
    'grants.json',
    '{"token":"t","secret":"s","consumer_key":"old","user_id":"bob","metadata":{"shop":8}}',
  );
  for (const imported of [1, 0]) {
    expect(await json('consumers import consumers.csv --all-scopes')).toMatchObject({ imported });
    expect(await json('grants import grants.json --all-scopes')).toMatchObject({ imported });
  }
  write('target.js', require('node:fs').readFileSync(`${cwd}/app.js`, 'utf8').replace('app.db', 'target.db'));
  await admin('copy --to target.js');
  const inTarget = async (words) => (await json(`${words} --app target.js`)).map(({ metadata }) => metadata);
  expect(await inTarget('consumers list')).toEqual([{ b: 1, a: { c: 2 } }, { plan: 'gold' }]);
  expect(await inTarget('grants list --user ann')).toEqual([{ shop: 7 }]);
  expect(await inTarget('grants list --user bob')).toEqual([{ shop: 8 }]);
  expect((await admin('consumers show shop')).stdout).toMatch(/metadata +\{"plan":"gold"\}/);
  expect(await admin('consumers update shop --metadata gold')).toMatchObject({ code: 2 });
});

test("no page is given it, not even one of the app's own", async () => {
  const pages = Object.fromEntries(
    ['dialog', 'apps', 'developer', 'consumer'].map((name) => [name, (page) => JSON.stringify(page)]),
  );
  const consumer = { ownerId: 'ann', metadata: { plan: 'hidden' } };
  const { provider, visitor, ask } = await startRouter(express, {
    pages,
    consumer,
    developers: { allow: () => true },
  });
  await provider.grants.issue('demo-key', { userId: 'ann', metadata: { plan: 'hidden' } });
  for (const link of [
    (await ask()).link,
    '/oauth/apps',
    '/oauth/developer',
    '/oauth/developer/consumer?key=demo-key',
  ]) {
    const { html } = await visitor.open(link);
    expect(html).toContain('Print Shop');
    expect(html).not.toContain('hidden');
  }
});
