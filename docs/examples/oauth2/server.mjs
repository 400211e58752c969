// One API for OAuth 1 and OAuth 2, and a route at which a consumer swaps an old token for a new one.
// npm install express express-session passport @node-oauth/express-oauth-server@4 @node-oauth/oauth2-server@5
import { randomUUID } from 'node:crypto';
import OAuth2Server from '@node-oauth/express-oauth-server';
import { AbstractGrantType, InvalidGrantError } from '@node-oauth/oauth2-server';
import express from 'express';
import session from 'express-session';
import {
  captureRawBody,
  createMemoryStore,
  createProvider,
  requireScope,
  TokenStrategy,
} from 'oauth1-provider';
import { createRouter } from 'oauth1-provider/router';
import passport from 'passport';
import { model, SWAP } from './model.mjs';

// Replace these with your own users and sign-in. As it stands, every visitor is the demo user.
const demo = { id: '1', name: 'demo' };
function requireLogin(req, res, next) {
  req.user = demo;
  next();
}

const scopes = { profile: 'See your name' };
const provider = createProvider({ store: createMemoryStore(), findUser: () => demo, scopes });
const trial = { key: 'key', secret: 'secret', name: 'My app', callbacks: ['loopback'], scopes: ['profile'] };
await provider.consumers.ensure(trial);
passport.use('token', new TokenStrategy(provider.strategyOptions));
const signed = passport.authenticate('token', { session: false });

const app = express();
app.use(express.urlencoded({ extended: false, verify: captureRawBody }));
const sessions = session({ secret: randomUUID(), resave: false, saveUninitialized: false });
app.use('/oauth', createRouter(provider, { signedIn: [sessions, requireLogin] }));

// This approves without asking, so put a consent page before it for any client that is not your own.
const oauth2 = new OAuth2Server({ model });
app.get(
  '/oauth2/authorize',
  requireLogin,
  oauth2.authorize({ authenticateHandler: { handle: (req) => req.user } }),
);
app.post('/oauth2/token', oauth2.token());

// One API for both kinds of token.
const bearer = express.Router().use(oauth2.authenticate(), (req, res, next) => {
  const { user, scope } = res.locals.oauth.token;
  req.user = user;
  req.authInfo = { scheme: 'Bearer', scopes: scope };
  next();
});
const either = (req, res, next) =>
  (/^Bearer /i.test(req.get('authorization')) ? bearer : signed)(req, res, next);
app.get('/api/me', either, requireScope('profile'), (req, res) =>
  res.json({ ...req.user, by: req.authInfo.scheme }),
);

// It revokes first, so that two calls at once cannot both get a token. If the answer is lost, the user has to
// authorize again. If grants can expire, carry expiresAt from provider.grants.list({ id: grantId }) over.
class Swap extends AbstractGrantType {
  async handle({ user, authInfo }, client) {
    const { consumer, grantId, scopes: scope } = authInfo;
    if (client.id !== consumer.key) throw new InvalidGrantError('This token belongs to another client.');
    const revoked = await provider.grants.revoke({ id: grantId }, { by: 'consumer' });
    if (revoked === 0) throw new InvalidGrantError('This token has been swapped already.');
    const token = {
      accessToken: await this.generateAccessToken(client, user, scope),
      accessTokenExpiresAt: this.getAccessTokenExpiresAt(),
      refreshToken: await this.generateRefreshToken(client, user, scope),
      refreshTokenExpiresAt: this.getRefreshTokenExpiresAt(),
      scope,
    };
    return this.model.saveToken(token, client, user);
  }
}
app.post('/oauth2/swap', signed, oauth2.token({ extendedGrantTypes: { [SWAP]: Swap } }));

const { PORT = 3000 } = process.env;
app.listen(PORT, '127.0.0.1', (error) => console.log(error ?? `http://127.0.0.1:${PORT}`));
