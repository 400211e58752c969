const express = require('express');
const { DEMO } = require('../support/example');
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
  const pages = async () => ({
    dialog: textOf(await visitor.open((await ask()).link)),
    denial: textOf(await visitor.decide((await ask()).link, { cancel: '' })),
  });
  await provider.grants.issue(consumerKey, { userId: 'bob' });
  expect(await pages()).toEqual({
    dialog: expect.not.stringContaining('already'),
    denial: expect.stringContaining('has not been given access'),
  });
  await provider.grants.issue(consumerKey, { userId: 'ann', scopes: ['read'] });
  const { dialog, denial } = await pages();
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
