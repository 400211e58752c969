// A client that still holds a token signs its next call for a request token with it.
const express = require('express');
const { ConsumerStrategy, createServer } = require('oauth1-provider');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { startProvider } = require('../support/provider-app');
const { asHeader, oauthFor } = require('../support/signer');

async function post(url, credentials, oauth = { oauth_callback: 'oob' }) {
  const authorization = asHeader(oauthFor({ method: 'POST', url, ...credentials, oauth }));
  const response = await fetch(url, { method: 'POST', headers: { authorization } });
  return { status: response.status, challenge: decodeURIComponent(response.headers.get('www-authenticate')) };
}

test('a provider says to leave it out, whatever the token', async () => {
  const { url, consumer, secret, client, granted, events } = await startProvider();
  const tokens = [await granted(), await client.getRequestToken(), { token: 'unknown', secret: 's' }];
  const ask = (token, tokenSecret) =>
    post(`${url}/oauth/request_token`, { key: consumer.key, secret, token, tokenSecret });
  for (const one of tokens)
    expect(await ask(one.token, one.secret)).toEqual({
      status: 400,
      challenge: expect.stringMatching(/parameter_rejected.*leave oauth_token out/),
    });
  expect(events.filter(({ name }) => name === 'refused')).toHaveLength(3);
  expect((await ask('', '')).status).toBe(200);
});

test('ConsumerStrategy says so unless the call is an exchange or a renewal', async () => {
  const strategy = new ConsumerStrategy({
    findConsumer: (key) => ({ consumer: { key }, secret: 's' }),
    findRequestToken() {},
  });
  const issue = () => ({ token: 't', secret: 's' });
  const { url } = await serve(express().post('/t', guard(strategy), createServer().requestToken({ issue })));
  const call = (oauth) => post(`${url}/t`, { secret: 's' }, oauth);
  expect(await call()).toEqual({
    status: 401,
    challenge: expect.stringMatching(/token_rejected.*leave oauth_token out/),
  });
  for (const oauth of [{ oauth_callback: 'oob', oauth_verifier: 'v' }, { oauth_session_handle: 'h' }])
    expect(await call(oauth)).toEqual({ status: 401, challenge: expect.stringContaining('Get a new one') });
});
