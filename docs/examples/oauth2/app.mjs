// A consumer that connects a user to an old provider by OAuth 1.0a, and to a new one by OAuth 2.
// npm install express express-session openid-client@6
//
// To try it, start both providers, with `node server.mjs` and `PORT=3001 node server.mjs`. Then run
// `node app.mjs`, open http://127.0.0.1:4000, and press Allow. The page shows one answer from each provider.
import { randomUUID } from 'node:crypto';
import express from 'express';
import session from 'express-session';
import { createClient } from 'oauth1-provider/client';
import * as oauth2 from 'openid-client';

const {
  OLD = 'http://127.0.0.1:3000',
  NEW = 'http://127.0.0.1:3001',
  APP_URL = 'http://127.0.0.1:4000',
} = process.env;

const oldProvider = createClient({
  consumerKey: 'key',
  consumerSecret: 'secret',
  requestTokenUrl: `${OLD}/oauth/request_token`,
  authorizeUrl: `${OLD}/oauth/authorize`,
  accessTokenUrl: `${OLD}/oauth/access_token`,
});
const endpoints = {
  issuer: NEW,
  authorization_endpoint: `${NEW}/oauth2/authorize`,
  token_endpoint: `${NEW}/oauth2/token`,
};
const newProvider = new oauth2.Configuration(endpoints, 'key', 'oauth2-secret');
oauth2.allowInsecureRequests(newProvider); // Only for this trial, which has no TLS.

const app = express();
// Servers on one host share their cookies, so this one needs a name of its own.
app.use(session({ name: 'app.sid', secret: randomUUID(), resave: false, saveUninitialized: false }));

app.get('/old', async (req, res) => {
  req.session.pending = await oldProvider.getRequestToken({ callback: `${APP_URL}/old/done` });
  res.redirect(oldProvider.authorizationUrl(req.session.pending));
});
app.get('/old/done', async (req, res) => {
  req.session.oldToken = await oldProvider.getAccessToken(req.session.pending, {
    callbackUrl: req.originalUrl,
  });
  res.redirect('/');
});

// The state and the PKCE challenge are random values that tie the returned code to this browser's session.
app.get('/new', async (req, res) => {
  const checks = { pkceCodeVerifier: oauth2.randomPKCECodeVerifier(), expectedState: oauth2.randomState() };
  req.session.checks = checks;
  const link = oauth2.buildAuthorizationUrl(newProvider, {
    redirect_uri: `${APP_URL}/new/done`,
    scope: 'profile',
    state: checks.expectedState,
    code_challenge: await oauth2.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
  });
  res.redirect(link.href);
});
app.get('/new/done', async (req, res) => {
  const url = new URL(APP_URL + req.originalUrl);
  req.session.newTokens = await oauth2.authorizationCodeGrant(newProvider, url, req.session.checks);
  res.redirect('/');
});
// A real app does this when the access token expires.
app.get('/new/refresh', async (req, res) => {
  req.session.newTokens = await oauth2.refreshTokenGrant(newProvider, req.session.newTokens.refresh_token);
  res.redirect('/');
});

app.get('/', async (req, res) => {
  const { oldToken, newTokens } = req.session;
  if (!oldToken) return res.redirect('/old');
  if (!newTokens) return res.redirect('/new');
  const fromOld = await oldProvider.withToken(oldToken)(`${OLD}/api/me`);
  const fromNew = await oauth2.fetchProtectedResource(
    newProvider,
    newTokens.access_token,
    new URL(`${NEW}/api/me`),
    'GET',
  );
  res.json({ old: await fromOld.json(), new: await fromNew.json() });
});

app.use((error, req, res, next) => {
  const isDenial = error.problem === 'user_refused' || error.error === 'access_denied';
  if (isDenial) res.status(403).send('You did not allow access.');
  else next(error);
});

app.listen(new URL(APP_URL).port, '127.0.0.1', (error) => console.log(error ?? APP_URL));
