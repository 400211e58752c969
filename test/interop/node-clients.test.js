const express = require('express');
const session = require('express-session');
const { OAuth } = require('oauth');
const { Passport } = require('passport');
const OAuth1Strategy = require('passport-oauth1');
const { examplesUnder } = require('../support/docs');
const { startExample } = require('../support/example');
const { serve } = require('../support/http');
const { Visitor } = require('../support/visitor');

let example;
beforeAll(async () => (example = await startExample()));

const call = (client, method, ...given) =>
  new Promise((resolve, reject) =>
    client[method](...given, (error, ...results) =>
      error ? reject(new Error(JSON.stringify(error))) : resolve(results),
    ),
  );

test.each(['HMAC-SHA1', 'HMAC-SHA256', 'PLAINTEXT'])(
  "npm's oauth completes the three legs with %s",
  async (method) => {
    const { url, visitor } = example;
    const client = new OAuth(
      `${url}/oauth/request_token`,
      `${url}/oauth/access_token`,
      'demo-key',
      'demo-secret',
      '1.0A',
      'oob',
      method,
    );
    const [token, secret] = await call(client, 'getOAuthRequestToken');
    const { verifier } = await visitor.decide(`/oauth/authorize?oauth_token=${token}`);
    const [access, accessSecret] = await call(client, 'getOAuthAccessToken', token, secret, verifier);
    const [echo] = await call(client, 'post', `${url}/api/echo?q=a%20b`, access, accessSecret, {
      status: 'é!*',
    });
    expect(JSON.parse(echo)).toMatchObject({
      username: 'demo',
      query: { q: 'a b' },
      form: { status: 'é!*' },
    });
  },
);

/** Goes through passport-oauth1's app to the dialog and back. */
async function throughPassport(choices, before = []) {
  const { url, visitor } = example;
  const endpoints = {
    requestTokenURL: `${url}/oauth/request_token`,
    userAuthorizationURL: `${url}/oauth/authorize`,
    accessTokenURL: `${url}/oauth/access_token`,
  };
  const strategy = new OAuth1Strategy(
    {
      ...endpoints,
      consumerKey: 'demo-key',
      consumerSecret: 'demo-secret',
      callbackURL: '/back?from=photos',
    },
    (token, secret, _profile, done) =>
      strategy._oauth.get(`${url}/api/me`, token, secret, (error, body) => done(error, body)),
  );
  const app = express().use(
    session({ secret: 's', resave: false, saveUninitialized: false }),
    before,
    new Passport().authenticate(strategy, { session: false }),
    (req, res) => res.end(req.user),
  );
  const atConsumer = new Visitor(
    (
      await serve(
        express()
          .set('env', 'test')
          .get('/login', (_req, res) => res.end('Sign in'))
          .use(app),
      )
    ).url,
  );
  const { location } = await visitor.decide((await atConsumer.open('/start')).location, choices);
  expect(location).toContain('/back?from=photos&oauth_');
  return atConsumer.open(location);
}

test('passport-oauth1 signs a user in', async () => {
  expect(JSON.parse((await throughPassport()).html).username).toBe('demo');
});

test("after Deny, passport-oauth1 does not start over, and with the manual's line it goes to the sign-in", async () => {
  expect(await throughPassport({ cancel: 'Deny' })).toMatchObject({ status: 500, location: null });
  const stopIfDenied = new Function(
    `${examplesUnder('router', 'The dialog', 'js')[0]} return stopIfDenied;`,
  )();
  expect((await throughPassport({ cancel: 'Deny' }, stopIfDenied)).html).toBe('Sign in');
});
