const express = require('express');
const { createMemoryStore } = require('oauth1-provider');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

const ALL = { after: '', limit: 100 };

test.each(['/oauth/apps', '/oauth/authorize?oauth_token=x'])(
  'a visit to %s prunes what has expired',
  async (page) => {
    const store = createMemoryStore();
    const { ask, visitor, clock } = await startRouter(express, { store });
    await ask();
    clock.offset = 901_000;
    await visitor.open(page);
    expect(await store.grants.page({}, ALL)).toEqual([]);
  },
);

test("a removed consumer's notes go with it, but for what keeps it, its secrets and its tokens from coming back", async () => {
  const store = createMemoryStore();
  const { provider, ask, visitor } = await startRouter(express, { store });
  const kinds = async () => (await store.notes.page(ALL)).map(({ id }) => id.split(':')[0]);
  await visitor.decide((await ask()).link, { cancel: '' });
  await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
  await provider.consumers.rotateSecret(DEMO.consumerKey);
  expect(await kinds()).toEqual(['decided', 'replaced']);
  await provider.consumers.remove(DEMO.consumerKey);
  expect(await kinds()).toEqual(['removed', 'replaced', 'replaced', 'revoked']);
});
