// What the dialog and the page of apps say is so.
const express = require('express');
const { DEMO } = require('../support/example');
const { until } = require('../support/programs');
const { startRouter } = require('../support/router-app');

const { consumerKey } = DEMO;
const callback = 'https://app.test/cb';
const textOf = ({ html }) => html.replace(/<style>[^]*<\/style>|<[^>]*>/g, '');

test('the dialog says that nobody has reviewed an app, until the operator has and after each edit', async () => {
  const { provider, ask, visitor } = await startRouter(express, {
    developers: { allow: () => true },
    consumer: { ownerId: 'ann' },
  });
  const notice = async () => (await visitor.open((await ask()).link)).textOf('unverified');
  expect(await notice()).toContain('Nobody has reviewed');
  await provider.consumers.enable(consumerKey, { shown: await provider.consumers.find(consumerKey) });
  expect(await notice()).toBe('');
  const own = `/oauth/developer/consumer?key=${consumerKey}`;
  await visitor.submit(await visitor.open(own), own, { name: 'Your Bank' });
  expect(await notice()).toContain('Nobody has reviewed');

  const operators = await startRouter(express);
  expect((await operators.visitor.open((await operators.ask()).link)).html).not.toContain('unverified');
});

test('the dialog and the denial say what access the app has already', async () => {
  const { provider, ask, visitor } = await startRouter(express);
  const pages = async () => [
    textOf(await visitor.open((await ask()).link)),
    textOf(await visitor.decide((await ask()).link, { cancel: '' })),
  ];
  await provider.grants.issue(consumerKey, { userId: 'bob' });
  expect(await pages()).toEqual([
    expect.not.stringContaining('already'),
    expect.stringContaining('has not been given access'),
  ]);
  await provider.grants.issue(consumerKey, { userId: 'ann', scopes: ['read'] });
  const [dialog, denial] = await pages();
  expect(dialog).toMatch(/has access already[^]*It may:See your &lt;photos&gt;\s+It asks to/);
  expect(denial).toMatch(/keeps the access[^]*See your/);
  expect(denial).not.toMatch(/not been given access|Add photos/);
});

test('the callback of a denial has the token', async () => {
  const { ask, visitor, client } = await startRouter(express);
  const { token, link } = await ask({ callback });
  const { location } = await visitor.decide(link, { cancel: '' });
  expect(location).toBe(`${callback}?oauth_problem=user_refused&oauth_token=${token.token}`);
  await expect(client.getAccessToken(token, { callbackUrl: location })).rejects.toMatchObject({
    problem: 'user_refused',
  });
});

describe('with skipDialog, the latest decision counts', () => {
  async function start(options) {
    const app = await startRouter(express, {
      skipDialog: ({ isGranted }) => isGranted,
      lifetimes: [null, 3600],
      ...options,
    });
    await app.provider.grants.issue(consumerKey, { userId: 'ann' });
    const decide = async (changes) => app.visitor.decide((await app.ask()).link, changes);
    async function signIn(scope) {
      const { token, link } = await app.ask({ callback, params: { scope } });
      const { location: callbackUrl } = await app.visitor.open(link);
      return callbackUrl ? (await app.client.getAccessToken(token, { callbackUrl })).params : 'dialog';
    }
    return { ...app, decide, signIn };
  }

  test('an unticked scope is asked for again', async () => {
    const { decide, signIn } = await start();
    await decide({ scope: 'read' });
    expect([await signIn('read write'), await signIn('read')]).toMatchObject(['dialog', { scope: 'read' }]);
    await decide();
    expect(await signIn('read write')).toMatchObject({ scope: 'read write' });
  });

  test.each([[['read']], [[]]])('so is all of a denied request for %j', async (scopes) => {
    const { decide, signIn } = await start({ consumer: { scopes }, skipDialog: () => true });
    await decide({ cancel: '' });
    expect(await signIn('')).toBe('dialog');
    await decide();
    expect(await signIn('')).not.toBe('dialog');
  });

  test('an hour stays an hour', async () => {
    const { decide, signIn, clock } = await start();
    await decide({ expires_in: '3600' });
    expect(Number((await signIn('read')).oauth_authorization_expires_in)).toBeLessThan(3600);
    clock.offset = 3_600_000;
    expect(await signIn('read')).toBe('dialog');
  });
});

describe('the page of apps', () => {
  test('gives each scope its end, and keeps the last use of a grant that has expired', async () => {
    const { url, provider, client, visitor, clock } = await startRouter(express);
    const page = async () => textOf(await visitor.open('/oauth/apps'));
    await provider.grants.issue(consumerKey, { userId: 'ann', scopes: ['read'] });
    const forAnHour = await provider.grants.issue(consumerKey, { userId: 'ann', expiresIn: 3600 });
    expect(await page()).toMatch(
      /No use[^]*photos&gt;Add photos to your account, until \w+ \d+, \d+ at [^(]+\(UTC\)/,
    );
    await client.withToken(forAnHour)(`${url}/me`);
    await until(async () => (await page()).includes('last used'));
    clock.offset = 3_600_000;
    await provider.prune();
    expect(await page()).toMatch(/last used on [^.]*\(UTC\)/);
    expect(await page()).not.toContain('Add photos');
  });

  test('shows what was granted, and says that an app is disabled or unreviewed', async () => {
    const consumer = { ownerId: 'bob', site: 'https://print.test/about' };
    const { provider, visitor } = await startRouter(express, { consumer });
    await provider.grants.issue(consumerKey, { userId: 'ann' });
    await provider.consumers.update(consumerKey, { scopes: ['read'] });
    expect(textOf(await visitor.open('/oauth/apps'))).not.toContain('disabled');
    await provider.consumers.disable(consumerKey);
    expect(textOf(await visitor.open('/oauth/apps'))).toMatch(
      /print.test[^]*is disabled[^]*Nobody has reviewed[^]*Add photos/,
    );
  });

  test('keeps the last use of a token that has been revoked', async () => {
    const { url, provider, client, visitor } = await startRouter(express);
    const issue = () => provider.grants.issue(consumerKey, { userId: 'ann' });
    const [used] = [await issue(), await issue()];
    await client.withToken(used)(`${url}/me`);
    await until(async () => (await provider.grants.list({ token: used.token }))[0].lastUsedAt);
    await provider.grants.revoke({ token: used.token });
    expect(textOf(await visitor.open('/oauth/apps'))).toContain('last used on');
  });

  test('shows the approved name, also after Revoke', async () => {
    const developers = { allow: () => true, needsApproval: true };
    const { provider, visitor } = await startRouter(express, { developers, consumer: { ownerId: 'ann' } });
    await provider.grants.issue(consumerKey, { userId: 'ann' });
    const own = `/oauth/developer/consumer?key=${consumerKey}`;
    for (const name of ['Your Bank', 'Your Other Bank'])
      await visitor.submit(await visitor.open(own), own, { name });
    const page = await visitor.open('/oauth/apps');
    expect([page.html.includes('Print Shop'), page.html.includes('Bank')]).toEqual([true, false]);
    expect(textOf(await visitor.submit(page, '/revoke'))).toContain('Print Shop has no access any more.');
  });
});
