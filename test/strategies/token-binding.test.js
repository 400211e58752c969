const express = require('express');
const { TokenStrategy } = require('oauth1-provider');
const { examplesIn, read } = require('../support/docs');
const { serve } = require('../support/http');
const { guard, outcomeOf } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const { key, secret, tokenSecret } = CREDENTIALS;
const anyConsumer = (sent, done) => done(null, { key: sent }, secret);

async function start(verify) {
  const app = express().use(guard(new TokenStrategy(anyConsumer, verify)), (_req, res) => res.end());
  // eslint-disable-next-line no-unused-vars -- Express tells an error handler by its arity
  return serve(app.use((error, _req, res, _next) => res.status(500).end(error.message)));
}

test("the migration guide's step binds a token that has a clientID to its consumer", async () => {
  const diff = examplesIn(read('docs/from-oauthorize.md'), 'diff').find((one) => one.includes('clientID'));
  const step = new Function('db', 'user', 'token', 'done', diff.replace(/^-.*|^\+/gm, ''));
  const db = { clients: { find: (id, done) => done(null, id === 1 && { consumerKey: key }) } };
  const { send } = await start((_token, done) =>
    step(db, { id: 'ann' }, { clientID: 1, secret: tokenSecret }, done),
  );
  expect((await send(request())).outcome).toBe('200');
  expect((await send(request({ key: 'another' }))).outcome).toBe('401 token_rejected');
});

test.each([undefined, null, ''])('a consumerKey of %p is an error', async (consumerKey) => {
  const { send } = await start((_token, done) => done(null, { id: 'ann' }, tokenSecret, { consumerKey }));
  expect(await send(request({ key: 'another' }))).toMatchObject({
    status: 500,
    text: expect.stringContaining('empty consumerKey'),
  });
  const findAccessToken = () => ({ user: {}, secret: tokenSecret, consumerKey });
  await expect(outcomeOf(request(), { findAccessToken })).rejects.toThrow('must return the consumerKey');
});
