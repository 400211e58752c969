const express = require('express');
const { createMemoryStore } = require('oauth1-provider');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

test("the user's and the developer's pages show the last use that is theirs to see", async () => {
  const store = createMemoryStore();
  const { provider, visitor } = await startRouter(express, {
    store,
    developers: { allow: () => true },
    consumer: { ownerId: 'ann' },
    texts: (req) => req.query.lang && { lang: 'de', lastUsed: req.query.text },
  });
  const paths = ['/oauth/apps', '/oauth/developer', `/oauth/developer/consumer?key=${DEMO.consumerKey}`];
  const lineOn = async (path) =>
    /No use has been recorded|used on <bdi>([^<]*)/.exec((await visitor.open(path)).html);
  const lines = async () => (await Promise.all(paths.map(lineOn))).map(([whole, date]) => date ?? whole);
  const grants = [];
  for (const userId of ['ann', 'ann', 'ann', 'bob'])
    grants.push(await provider.grants.issue(DEMO.consumerKey, { userId }));
  expect(await lines()).toEqual(Array(3).fill('No use has been recorded'));

  for (const [index, day] of [
    [0, 2],
    [1, 1],
    [3, 3],
  ])
    await store.grants.usage.record([grants[index].grantId], Date.UTC(2040, 0, day));
  await store.consumers.usage.record([DEMO.consumerKey], Date.UTC(2040, 0, 3));
  expect(await lines()).toEqual([2, 3, 3].map((day) => `January ${day}, 2040 (UTC)`));
  expect((await visitor.open('/oauth/apps?lang=de&text=Zuletzt+{date}')).html).toContain(
    'Zuletzt <bdi>2. Januar 2040',
  );
});
