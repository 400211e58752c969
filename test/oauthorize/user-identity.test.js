// Who counts as the user who saw the dialog, when the app has not said.
const express = require('express');
const { ObjectId } = require('bson');
const session = require('express-session');
const { createServer } = require('oauth1-provider');
const supertest = require('supertest');
const { serve } = require('../support/http');

/** Opens a dialog as `user`, and gives a function that answers it as anybody. */
async function dialogOf(user, { where = 'user' } = {}) {
  const server = createServer();
  server.serializeClient((consumer, done) => done(null, consumer));
  server.deserializeClient((consumer, done) => done(null, consumer));
  let current = user;
  const app = express()
    .use(session({ secret: 's', resave: false, saveUninitialized: false }), express.urlencoded())
    .use((req, _res, next) => {
      if (where === 'user') req.user = current;
      else req.session.passport = { user: current };
      next();
    })
    .get('/', server.userAuthorization({ validate: () => ({ consumer: 'c', callbackURL: 'app:' }) }))
    .get('/', (req, res) => res.json(req.oauth.transactionID))
    .post('/', server.userDecision({ issue: () => 'v' }))
    .use((error, _req, res, next) =>
      error instanceof TypeError ? res.json({ error: error.message }) : next(error),
    )
    .use(server.errorHandler());
  const agent = supertest.agent((await serve(app)).url);
  const { body: id } = await agent.get('/?oauth_token=t');
  if (id.error) throw new Error(id.error);
  return async (other) => {
    current = other;
    const { status, text } = await agent.post('/').type('form').send({ transaction_id: id });
    return { status, advice: new URLSearchParams(text).get('oauth_problem_advice') };
  };
}

test.each([
  ['user', { id: 1, seen: 1 }, { id: 1, seen: 2 }, { id: 2, seen: 1 }],
  ['user', { id: 1n }, { id: 1n }, { id: '1' }],
  [
    'user',
    { id: new ObjectId('a'.repeat(24)) },
    { id: new ObjectId('a'.repeat(24)) },
    { id: new ObjectId() },
  ],
  ['passport', 'ann', 'ann', 'bob'],
  ['passport', { id: 1, tenant: 'a' }, { id: 1, tenant: 'a' }, { id: 1, tenant: 'b' }],
])('a user in %s is told from another (%#)', async (where, user, same, other) => {
  const answerAs = await dialogOf(user, { where });
  for (const stranger of [other, undefined])
    expect(await answerAs(stranger)).toEqual({
      status: 403,
      advice: expect.stringContaining('identifyUser'),
    });
  expect((await answerAs(same)).status).toBe(302);
});

test.each([{ name: 'ann' }, { _id: 1 }, { id: new Map() }, 'ann'])(
  'the user %p is an error that names the option',
  async (user) => {
    await expect(dialogOf(user)).rejects.toThrow('identifyUser');
  },
);
