const express = require('express');
const { Refusal, TokenStrategy, verifyRequest } = require('oauth1-provider');
const { serve } = require('../support/http');
const { guard, lookUps } = require('../support/look-ups');
const { startProvider } = require('../support/provider-app');
const { hashOf, request } = require('../support/signer');

/** Each makes a call that is refused. `token` is a live one of ann's. */
const CAUSES = {
  consumer_unknown: ({ status, clientWith }, token) =>
    status(token, '/me', clientWith({ consumerKey: 'typo' })),
  consumer_disabled: ({ status, provider }, token) =>
    provider.consumers.disable('app').then(() => status(token)),
  token_unknown: ({ status }, token) => status({ ...token, token: 'typo' }),
  token_revoked: ({ status, provider }, token) =>
    provider.grants.revoke({ userId: 'ann' }).then(() => status(token)),
  async token_of_other_consumer({ status, provider, clientWith }, token) {
    await provider.consumers.register({ name: 'Other', key: 'other', secret: 's' });
    return status(token, '/me', clientWith({ consumerKey: 'other', consumerSecret: 's' }));
  },
  user_unknown: ({ status, users }, token) => users.delete('ann') && status(token),
  callback_not_registered: ({ client }) =>
    client.getRequestToken({ callback: 'https://other.test/' }).catch(String),
  flow_not_allowed: ({ provider, secret }) =>
    verifyRequest(request({ key: 'app', secret, token: undefined }), {
      ...provider.strategyOptions,
      findAccessToken: undefined,
    }).catch((error) => JSON.stringify(error)),
  signature_invalid: ({ status }, token) => status({ ...token, secret: 'typo' }).then(() => ''),
};

test.each(Object.keys(CAUSES))('refused has the cause %s, and the client is not told', async (cause) => {
  const app = await startProvider({ consumer: { key: 'app' } });
  const answer = await CAUSES[cause](app, await app.provider.grants.issue('app', { userId: 'ann' }));
  expect(answer).not.toContain(cause);
  expect(app.events.filter(({ name }) => name === 'refused')).toMatchObject([{ cause }]);
});

test.each([
  ['consumer_key_unknown', 401],
  ['token_revoked', 401],
  ['rate_limited', 429],
  ['own_code', 402, { status: 402 }],
])('a Refusal with the code %s is a %i', async (code, status, options = undefined) => {
  const findConsumer = () => Promise.reject(new Refusal(code, 'No.', options));
  const { send } = await serve(express().use(guard(new TokenStrategy({ ...lookUps, findConsumer }))));
  expect((await send(request())).outcome).toBe(`${status} ${code}`);
});

test.each(['own_code', 'constructor'])('the unknown code %s needs a status', (code) => {
  expect(() => new Refusal(code, 'No.')).toThrow(/no known oauth_problem.*status/);
});

test('a body hash behind a parser reaches onError with its remedy, and not the client', async () => {
  const onError = jest.fn();
  const { provider, secret } = await startProvider({ onError, consumer: { key: 'app' } });
  const { token, secret: tokenSecret } = await provider.grants.issue('app', { userId: 'ann' });
  const app = express().use(
    express.json(),
    guard(new TokenStrategy(provider.strategyOptions)),
    provider.errorHandler(),
  );
  const hashed = {
    method: 'POST',
    body: '{}',
    headers: { 'content-type': 'application/json' },
    oauth: { oauth_body_hash: hashOf('{}') },
  };
  const answer = await (
    await serve(app)
  ).send(request({ key: 'app', secret, token, tokenSecret, ...hashed }));
  expect(answer).toMatchObject({ status: 500, text: 'oauth_problem=server_error' });
  expect(onError.mock.calls).toEqual([
    [expect.objectContaining({ message: expect.stringContaining('captureRawBody') })],
  ]);
});
