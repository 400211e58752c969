// Who counts as the user who saw the dialog, when the app has not said.
const express = require('express');
const session = require('express-session');
const { createServer } = require('oauth1-provider');
const supertest = require('supertest');
const { serve } = require('../support/http');

/** Opens a dialog as `user`, and gives a function that answers it as anybody. */
async function dialogOf(user, { where = 'user', stored } = {}) {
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
    .get('/', (req, res) => {
      const { transactionID } = req.oauth;
      const transaction = req.session.authorize[transactionID];
      if (stored) Object.assign(transaction, { userId: undefined }, stored);
      res.json(transactionID);
    })
    .post('/', server.userDecision({ issue: () => 'v' }))
    .use(server.errorHandler());
  const agent = supertest.agent((await serve(app)).url);
  const { body: id } = await agent.get('/?oauth_token=t');
  return async (other) => {
    current = other;
    const { status, text } = await agent.post('/').type('form').send({ transaction_id: id });
    return { status, advice: new URLSearchParams(text).get('oauth_problem_advice') };
  };
}

describe.each([
  ['user', 'req.user'],
  ['passport', 'req.session.passport.user'],
])('a user in %s', (where, source) => {
  test.each(
    `tokenId token_id accessTokenId TOKEN_ID connectionId socketId deviceId userSessionId requestId traceParentId
    activeOrgId active_organization_id currentTeamId selectedWorkspaceId lastTenantId`.split(/\s+/),
  )('may get another %s', async (name) => {
    const answerAs = await dialogOf({ id: 1, tenantId: 't', [name]: 'one' }, { where });
    expect((await answerAs({ id: 1, tenantId: 't', [name]: 'two' })).status).toBe(302);
  });

  test.each(
    `id tenantId tenant_id TENANT_ID tenantid tenant Tenant tenantSlug custom:tenant tid orgId org_slug iss issuer
    provider idp realm realmName domain schoolId elasticId activeTenantId sessionTenantId currentUserId
    activeDirectoryId tokenIssuerId role`.split(/\s+/),
  )('with another %s is refused, by that name and with no value', async (name) => {
    const user = { id: 1, tokenId: 1, [name]: 'value,a="1' };
    const answerAs = await dialogOf(user, { where });
    for (const other of ['value,b="2', undefined]) {
      const { status, advice } = await answerAs({ ...user, tokenId: 2, [name]: other });
      expect([status, advice]).toEqual([403, expect.stringMatching(/identifyUser/)]);
      expect(advice).not.toContain('value');
      if (other || name !== 'id') expect(advice).toContain(`${source} differs in ${name}.`);
    }
    expect((await answerAs(user)).status).toBe(302);
  });

  test.each([
    ['tenant', (slug) => ({ id: 1, tenant: { slug } })],
    ['tenant', (id) => ({ id: 1, tenant: { _id: id, id } })],
    ['role', (role) => ({ id: 1, role: ['user', role] })],
    ['profile.provider', (provider) => ({ profile: { id: 1, provider } })],
    ['claims.iss', (iss) => ({ sub: 1, claims: { iss } })],
    ['handle', (handle) => ({ handle, plan: 'free' })],
  ])('is told apart by %s', async (name, userWith) => {
    const answerAs = await dialogOf(userWith('a'), { where });
    expect((await answerAs(userWith('b'))).advice).toContain(`${source} differs in ${name}.`);
    expect((await answerAs(userWith('a'))).status).toBe(302);
  });

  test('who is a plain id is not shown either', async () => {
    const answerAs = await dialogOf('name=ann', { where });
    expect((await answerAs('name=bob')).advice).toContain(`${source} differs. `);
  });
});

test('a tenant counts though it is in a getter', async () => {
  class User {
    #tenantId;
    id = 1;
    constructor(tenantId) {
      this.#tenantId = tenantId;
    }
    get tenantId() {
      return this.#tenantId;
    }
  }
  const answerAs = await dialogOf(new User('a'));
  expect([(await answerAs(new User('b'))).status, (await answerAs(new User('a'))).status]).toEqual([
    403, 302,
  ]);
});

describe('a transaction that an earlier release stored', () => {
  const user = { id: 1, orgId: 'a' };

  test('with the ids of its user is for that user alone', async () => {
    const answerAs = await dialogOf(user, { stored: { owner: 'id=1,orgId="a"', userId: 'id=1,orgId="a"' } });
    for (const other of [{ id: 1, orgId: 'b' }, { id: 1 }, { id: 2, orgId: 'a' }, undefined])
      expect((await answerAs(other)).status).toBe(403);
    expect((await answerAs(user)).status).toBe(302);
  });

  test.each(['1', JSON.stringify(user)])('with the owner %s is for no other tenant', async (owner) => {
    const answerAs = await dialogOf(user, { stored: { owner } });
    expect((await answerAs({ id: 1, orgId: 'b' })).status).toBe(403);
  });
});
