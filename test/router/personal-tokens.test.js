const express = require('express');
const { selfSigned } = require('../support/certificate');
const { clientFor, DEMO, statusOf } = require('../support/example');
const { startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const KEY = `key=${DEMO.consumerKey}`;
const OWN = `/oauth/developer/consumer?${KEY}`;
const start = (developers, options) =>
  startRouter(express, {
    developers: { allow: () => true, ...developers },
    consumer: { ownerId: 'ann' },
    ...options,
  });
const fieldsOn = ({ html }) =>
  Object.fromEntries(
    [...html.matchAll(/name="(csrf_token|form_nonce)" value="([^"]*)/g)].map((match) => match.slice(1)),
  );

test('personal tokens are off by default', async () => {
  const { visitor } = await start();
  const page = await visitor.open(OWN);
  expect(page.html).not.toContain('Personal tokens');
  expect((await visitor.open(`/oauth/developer/token?${KEY}`, fieldsOn(page))).status).toBe(404);
});

test('each personal token works, lasts as the dialog would have it, and is revoked alone', async () => {
  const { url, client, provider, visitor } = await start(
    { personalTokens: true },
    { lifetimes: [3600, null] },
  );
  async function make() {
    const { textOf } = await visitor.submit(await visitor.open(OWN), `/token?${KEY}`);
    return { type: 'access', token: textOf('token'), secret: textOf('token-secret') };
  }
  const tokens = [await make(), await make()];
  const statuses = () => Promise.all(tokens.map((token) => statusOf(client.withToken(token)(`${url}/me`))));
  expect(await statuses()).toEqual(['200', '200']);
  const [first] = await provider.grants.list({ token: tokens[0].token });
  expect(first.userId).toBe('ann');
  expect(first.expiresAt - first.createdAt).toBe(3_600_000);

  const page = await visitor.open(OWN);
  const { grantId: bobs } = await provider.grants.issue(DEMO.consumerKey, { userId: 'bob' });
  for (const grant_id of [bobs, undefined, first.id])
    await visitor.submit(page, `/revoke?${KEY}`, { grant_id });
  expect(await statuses()).toEqual(['401 token_rejected', '200']);
  expect(await provider.grants.list({ id: bobs })).toHaveLength(1);
});

test("nobody gets a personal token for another's consumer, or for a disabled one", async () => {
  const { url, provider, visitor } = await start({ personalTokens: true });
  const bob = new Visitor(url, { user: 'bob' });
  expect(
    (await bob.open(`/oauth/developer/token?${KEY}`, fieldsOn(await bob.open('/oauth/developer')))).status,
  ).toBe(404);
  const page = await visitor.open(OWN);
  await provider.consumers.disable(DEMO.consumerKey);
  expect(await visitor.submit(page, `/token?${KEY}`)).toMatchObject({
    status: 400,
    html: expect.stringContaining('has disabled'),
  });
  expect((await provider.grants.page()).items).toEqual([]);
});

test('a developer sets a public key, and is never sent a private one back', async () => {
  const { url, provider, visitor } = await start();
  const save = async (changes) => visitor.submit(await visitor.open(OWN), OWN, changes);
  const { cert, key } = selfSigned();
  const refused = await save({ publicKey: key });
  expect(refused.status).toBe(400);
  expect(refused.textOf('publicKey-fault')).toMatch('RSA');
  expect(refused.textOf('publicKey')).toBe('');
  await save({ publicKey: cert });
  await visitor.submit(await save({ publicKey: key }), OWN, { name: 'Renamed' });
  expect((await save({ publicKey: key })).textOf('publicKey')).toContain('BEGIN PUBLIC KEY');
  const rsa = clientFor(url, { privateKey: key, signatureMethod: 'RSA-SHA256' });
  expect(await statusOf(rsa.getRequestToken())).toBe('200');
  await save({ publicKey: '' });
  expect((await provider.consumers.find(DEMO.consumerKey)).publicKey).toBeNull();
});

test('each token has a name, an owner has 20, and the page lists all that there are', async () => {
  const { provider, visitor } = await start({ personalTokens: true });
  const issue = () => provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
  const namesOnPage = async () => (await visitor.open(OWN)).html.match(/(?<=<strong><bdi>)[^<]+/g);
  for (let count = 0; count < 19; count++) await issue();
  const page = await visitor.open(OWN);
  const answers = await Promise.all(
    ['<CI>', 'Laptop'].map((token_name) => visitor.submit(page, `/token?${KEY}`, { token_name })),
  );
  expect(answers.map(({ status }) => status)).toEqual([200, 400]);
  expect(answers[1].html).toContain('Revoke a token before');
  expect(await namesOnPage()).toContain('&lt;CI&gt;');
  for (let count = 0; count < 100; count++) await issue();
  expect(new Set(await namesOnPage()).size).toBe(120);
});
