const express = require('express');
const {
  createMemoryStore,
  createProvider,
  LtiStrategy,
  TwoLeggedStrategy,
  verifyRequest,
} = require('oauth1-provider');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const LAUNCH =
  'lti_message_type=basic-lti-launch-request&lti_version=LTI-1p0&resource_link_id=1&roles=Instructor';
const { key, secret } = CREDENTIALS;

async function start(flows) {
  const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ id }) });
  await provider.consumers.register({ name: 'App', key, secret, flows });
  const options = provider.strategyOptions;
  const picking = async (...given) => ({
    consumer: {},
    secret: (await options.findConsumer(...given)).secret,
  });
  const guards = {
    '/two-legged': new TwoLeggedStrategy(options),
    '/wrapped': new TwoLeggedStrategy({ findConsumer: picking }),
    '/no-context': new TwoLeggedStrategy({ findConsumer: (sent) => options.findConsumer(sent) }),
    '/lti': new LtiStrategy(options),
    '/lti-option': new TwoLeggedStrategy({ ...options, lti: true }),
  };
  const app = express();
  for (const [path, strategy] of Object.entries(guards))
    app.post(path, guard(strategy), (_req, res) => res.end());
  const { send } = await serve(app);
  const call = (target, more) => send(request({ target, token: undefined, form: LAUNCH, ...more }));
  return {
    provider,
    call,
    statuses: () => Promise.all(Object.keys(guards).map(async (path) => (await call(path)).status)),
  };
}

test.each([
  [undefined, [403, 403, 403, 403, 403]],
  [['two-legged'], [200, 200, 200, 403, 403]],
  [['lti'], [403, 403, 403, 200, 200]],
])('a consumer with the flows %j gets %j', async (flows, expected) => {
  expect(await (await start(flows)).statuses()).toEqual(expected);
});

test('the refusal says how to allow the flow, and only to whoever has the secret', async () => {
  const { provider, call } = await start();
  expect((await call('/lti')).advice).toContain('--flow lti');
  expect((await call('/lti', { secret: 'wrong' })).outcome).toBe('401 signature_invalid');
  await provider.consumers.update(key, { flows: ['lti'] });
  expect((await call('/lti')).status).toBe(200);
  await expect(provider.consumers.update(key, { flows: ['any'] })).rejects.toHaveProperty('fields.flows');
});

test('verifyRequest needs the flow for any call with no token', async () => {
  const options = { ...(await start()).provider.strategyOptions, findAccessToken: undefined };
  await expect(verifyRequest(request({ token: undefined }), options)).rejects.toThrow('--flow two-legged');
});
