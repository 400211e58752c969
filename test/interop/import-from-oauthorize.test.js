const express = require('express');
const { createMemoryStore, createProvider, requireScope, TokenStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const supertest = require('supertest');
const { examplesUnder } = require('../support/docs');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { start } = require('../support/programs');

test("a token that oauthorize issued calls a provider's API, after the migration guide's move", async () => {
  const legacy = start(process.execPath, [
    require.resolve('./legacy-app'),
    'oauthorize',
    'passport-http-oauth',
    'express4',
  ]);
  const old = `http://127.0.0.1:${(await legacy.printed(/port (\d+)\./))[1]}`;
  const credentials = { consumerKey: 'key', consumerSecret: 'secret' };
  const client = createClient({
    ...credentials,
    requestTokenUrl: `${old}/request_token`,
    accessTokenUrl: `${old}/access_token`,
  });
  const pending = await client.getRequestToken();
  const browser = supertest.agent(old);
  const { transactionID } = (await browser.get(`/authorize?oauth_token=${pending.token}`)).body;
  const { verifier, user } = (
    await browser.post('/authorize').type('form').send({ transaction_id: transactionID })
  ).body;
  const token = await client.getAccessToken(pending, { verifier });

  const db = {
    allClients: () => [{ ...credentials, id: 1, name: 'Old app', callbackURL: 'https://app.test/cb' }],
    allAccessTokens: () => [{ clientID: 1, userID: user.id, token: token.token, secret: token.secret }],
  };
  const provider = createProvider({
    store: createMemoryStore(),
    findUser: (id) => ({ id }),
    scopes: { profile: '' },
  });
  const [example] = examplesUnder('from-oauthorize', 'Move your tokens to a provider', 'js');
  const move = new Function('db', 'provider', `return (async () => { ${example} })();`);
  await move(db, provider);
  await move(db, provider);

  const api = [guard(new TokenStrategy(provider.strategyOptions)), requireScope('profile')];
  const { url } = await serve(express().use(api, (req, res) => res.json(req.user)));
  expect(await (await client.withToken(token)(`${url}/api`)).json()).toEqual({ id: 'ann' });
});
