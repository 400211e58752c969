// What consumers.credentials gives is passed on as it is.
const express = require('express');
const { createMemoryStore, createProvider, LtiStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { answerSelection, createOutcomes, createRoster } = require('oauth1-provider/lti');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { startProvider } = require('../support/provider-app');
const { KEYS, startLms } = require('../support/test-lms');

test('createClient takes it', async () => {
  const { url, provider, consumer } = await startProvider();
  const credentials = await provider.consumers.credentials(consumer.key);
  const token = await provider.grants.issue(consumer.key, { userId: 'ann' });
  const response = await createClient(credentials).withToken(token)(`${url}/me`);
  expect((await response.json()).user).toEqual({ id: 'ann' });
});

test.each([
  ['still has the old secret', KEYS.consumerSecret],
  ['has the new secret', 'new secret'],
])('during an overlap, an LMS that %s takes grades, rosters and selections', async (_, consumerSecret) => {
  const { consumers, strategyOptions } = createProvider({ store: createMemoryStore(), findUser() {} });
  await consumers.register({
    name: 'LMS',
    key: KEYS.consumerKey,
    secret: KEYS.consumerSecret,
    flows: ['lti'],
  });
  await consumers.rotateSecret(KEYS.consumerKey, { secret: 'new secret', overlap: 3600 });
  const tool = await serve(
    express().post('/', guard(new LtiStrategy(strategyOptions)), async ({ authInfo: { launch } }, res) =>
      res.json({ launch, credentials: await consumers.credentials(launch.consumerKey) }),
    ),
  );
  const lms = await startLms({ consumerSecret });

  const selecting = await (
    await lms.launch(tool.url, { lti_message_type: 'ContentItemSelectionRequest' })
  ).json();
  const items = [{ title: 'Quiz', url: tool.url }];
  await lms.takeSelection(answerSelection(selecting.launch, items, selecting.credentials).html);
  expect(lms.selected).toMatchObject(items);

  const { launch, credentials } = await (await lms.launch(tool.url)).json();
  await createOutcomes(credentials).replace(launch.outcome, 0.5);
  expect(lms.gradeOf(launch.user.id)).toBe(0.5);
  expect(await createRoster(credentials).list(launch)).toContainEqual(
    expect.objectContaining({ id: launch.user.id }),
  );
  expect(lms.refusals).toEqual([]);
});
