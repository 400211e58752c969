// A strict app with no cast and no declaration of its own. It is compiled on its own too, under several set-ups.
import express from 'express';
import oauthorize, { createMemoryStore, createProvider, requireScope } from 'oauth1-provider';
import { createClient, sign } from 'oauth1-provider/client';
import { createOutcomes } from 'oauth1-provider/lti';
import { createRedisNonceStore } from 'oauth1-provider/redis';
import { createRouter } from 'oauth1-provider/router';
import { createSqlStore } from 'oauth1-provider/sql';
import { signWith } from 'oauth1-provider/testing';

type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;
function hasType<Expected>() {
  return function <Actual>(value: Actual, same: Same<Actual, Expected>) {
    return [value, same];
  };
}

const provider = createProvider({ store: createMemoryStore(), findUser: async (id) => ({ id, age: 1 }) });
const app = express();

app.get('/authorize', provider.userAuthorization(), (req, res) => {
  hasType<string | undefined>()(req.oauth?.consumer.name, true);
  hasType<string[] | undefined>()(req.oauth?.req.scopes, true);
  res.end();
});
app.post('/authorize', provider.userDecision(), (req, res) => {
  hasType<string | undefined>()(req.oauth?.verifier, true);
  res.end();
});
app.post('/spread', ...provider.userDecision());
app.get('/me', requireScope('profile'), (req, res) => {
  hasType<string[] | undefined>()(req.authInfo?.scopes, true);
  hasType<string | undefined>()(req.authInfo?.consumer?.key, true);
  hasType<string[] | undefined>()(req.authInfo?.launch?.roles.course, true);
  hasType<number>()(provider.userOf(req).age, true);
  res.end();
});
app.use(
  createRouter(provider, {
    signedIn: [(_req, _res, next) => next()],
    userName: (user) => user.age.toFixed(),
    pages: { verifier: (page) => page.verifier.trim(), secret: (page) => page.secret.trim() },
    service: { name: 'Photos' },
    skipDialog: async ({ user, isGranted }) => isGranted && user.age > 17,
    developers: { allow: (user, req) => user.age > 17 && req.secure },
  }),
);

export async function call() {
  const credentials = { consumerKey: 'key', consumerSecret: 'secret' };
  const { url, ...init } = sign(
    { method: 'POST', url: 'https://h.test', body: new Uint8Array() },
    credentials,
  );
  await fetch(url, init);
  const grant = await provider.grants.issue('key', { userId: '1' });
  createClient(credentials).withToken(grant);
  return [
    signWith({ ...credentials, ...grant }),
    createSqlStore,
    createOutcomes,
    createRedisNonceStore,
    oauthorize.createServer(),
  ];
}
