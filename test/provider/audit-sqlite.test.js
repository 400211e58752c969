const fs = require('node:fs');
const { userInfo } = require('node:os');
const express = require('express');
const { adminApp } = require('../support/admin');
const { examplesUnder, shell } = require('../support/docs');
const { startProvider } = require('../support/provider-app');
const { startRouter } = require('../support/router-app');

const CHANGES = ['issued', 'approved', 'denied', 'revoked', 'registered', 'changed', 'rotated', 'removed'];

function trailOf(provider) {
  const trail = [];
  for (const name of CHANGES) provider.on(name, ({ actor }) => trail.push(`${name} ${actor}`));
  return trail;
}

test('every call that changes something says who acted', async () => {
  const { provider, client } = await startProvider();
  const { consumers, grants } = provider;
  const [first, second] = [await client.getRequestToken(), await client.getRequestToken()];
  const [trail, by] = [trailOf(provider), { actor: 'op' }];
  await consumers.register({ name: 'A', key: 'a' }, by);
  await consumers.ensure({ name: 'B', key: 'a' }, by);
  await consumers.import({ name: 'B', key: 'b', secret: 's' }, by);
  await consumers.update('a', { name: 'C' }, by);
  await consumers.disable('a', by);
  await consumers.enable('a', by);
  await consumers.rotateSecret('a', { overlap: 60, ...by });
  await consumers.rotateSecret('a', { overlap: 60, ...by });
  await consumers.endOverlap('a', by);
  await grants.approve(first.token, { userId: 'ann' }, by);
  await grants.deny(second.token, by);
  await grants.issue('a', { userId: 'bob' }, by);
  await grants.import({ consumerKey: 'b', userId: 'cy', token: 't', secret: 's' }, by);
  await grants.revoke({ userId: 'bob' }, by);
  await consumers.remove('b', by);
  await consumers.remove('a');
  const names =
    'registered changed registered changed changed changed rotated rotated changed approved denied issued issued revoked revoked removed';
  expect(trail).toEqual([...names.split(' ').map((name) => `${name} op`), 'removed null']);
  await expect(consumers.disable('a', { actor: 7 })).rejects.toThrow('actor must be a string');
});

test('changed has the consumer before and after, and no secret', async () => {
  const { provider, consumer, secret } = await startProvider();
  const changes = [];
  provider.on('changed', (event) => changes.push(event));
  const after = await provider.consumers.update(consumer.key, { scopes: ['read'] });
  expect(changes).toEqual([
    { consumerKey: consumer.key, actor: null, fields: ['scopes'], before: consumer, after },
  ]);
  await provider.consumers.rotateSecret(consumer.key, { overlap: 60 });
  await provider.consumers.endOverlap(consumer.key);
  expect(JSON.stringify(changes)).not.toContain(secret);
});

test('the router names the signed-in user', async () => {
  const options = {
    developers: { allow: () => true },
    consumer: { ownerId: 'ann' },
    skipDialog: ({ isGranted }) => isGranted,
  };
  const { provider, visitor, ask, client } = await startRouter(express, options);
  const trail = trailOf(provider);
  await visitor.decide((await ask()).link, { cancel: 'Deny' });
  const { token, link } = await ask();
  const { verifier } = await visitor.decide(link);
  await client.getAccessToken(token, { verifier });
  await visitor.open((await ask({ callback: 'https://app.test/cb' })).link);
  await visitor.submit(await visitor.open('/oauth/apps'), '/revoke');
  await visitor.submit(await visitor.open('/oauth/developer'), '/developer', {
    name: 'New',
    callbacks: 'oob',
  });
  for (const [route, fields] of [
    ['consumer', { name: 'Other', callbacks: 'oob' }],
    ['rotate'],
    ['remove', { confirm: 'yes' }],
  ])
    await visitor.submit(
      await visitor.open('/oauth/developer/consumer?key=demo-key'),
      `${route}?key=demo-key`,
      fields,
    );
  const names = 'denied approved approved revoked revoked registered changed rotated removed';
  expect(trail.filter((entry) => entry !== 'issued null')).toEqual(
    names.split(' ').map((name) => `${name} ann`),
  );
});

test("the command waits for slow listeners, and names the system's user or --actor", async () => {
  const { cwd, write, provider, adminProcess } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k' });
  await Promise.all(Array.from({ length: 40 }, () => provider.grants.issue('k', { userId: 'ann' })));
  write(
    'audited.js',
    `let queue = Promise.resolve();
    const slowly = (line) => (queue = queue.then(async () => {
      await require('node:timers/promises').setTimeout(15);
      require('node:fs').appendFileSync('audit', line + '\\n');
    }));
    exports.provider = require('./app').provider.then((provider) => {
      for (const name of ['revoked', 'changed']) provider.on(name, ({ actor }) => slowly(actor));
      return provider;
    });`,
  );
  await adminProcess('grants revoke --user ann --yes --actor op --app audited.js');
  await adminProcess('consumers disable k --app audited.js');
  expect(fs.readFileSync(`${cwd}/audit`, 'utf8')).toBe(`${'op\n'.repeat(40)}${userInfo().username}\n`);
});

describe("the manual's recipes", () => {
  test('after a leak, the old secret and all tokens are refused, and the new secret works', async () => {
    const { cwd, write, provider } = await adminApp();
    write('provider.js', "module.exports = { provider: require('./app').provider };");
    await provider.consumers.register({ name: 'Shop', key: 'print-shop', secret: 'leaked' });
    await provider.consumers.rotateSecret('print-shop', { overlap: 3600 });
    await provider.grants.issue('print-shop', { userId: 'ann' });
    const { stdout } = await shell(
      examplesUnder('provider', "A partner's secret has leaked", 'sh').join(''),
      cwd,
    ).ended;
    const found = await provider.strategyOptions.findConsumer('print-shop', {});
    expect(found).toMatchObject({ secret: /^secret +(\w+)/m.exec(stdout)[1], previousSecret: null });
    expect(await provider.grants.list({ consumerKey: 'print-shop' })).toEqual([]);
  });

  test("a changed password ends a user's tokens, and a closed account their consumers too", async () => {
    const { provider, client, granted, approved, status } = await startProvider();
    const [source] = examplesUnder('provider', 'A user changes their password, or leaves', 'js');
    const recipe = new Function('provider', `${source}; return { afterPasswordChange, closeAccount };`)(
      provider,
    );
    const [token, proof] = [await granted(), await approved()];
    await provider.consumers.register({ name: 'Hers', key: 'hers', ownerId: 'ann' });
    await recipe.afterPasswordChange('ann');
    expect(await status(token)).toBe('401 token_rejected');
    await expect(client.getAccessToken(...proof)).rejects.toThrow('token_rejected');
    const later = await granted();
    await recipe.closeAccount('ann');
    expect(await status(later)).toBe('401 token_rejected');
    expect(await provider.consumers.find('hers')).toBeUndefined();
  });
});
