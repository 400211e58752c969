require('reflect-metadata');
const { Controller, Module, Post, Req, UnauthorizedException, UseGuards } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');
const { AuthGuard, PassportStrategy } = require('@nestjs/passport');
const { FastifyAdapter } = require('@nestjs/platform-fastify');
const { TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const { send } = require('../support/http');
const { findAccessToken, findConsumer } = require('../support/look-ups');
const { CREDENTIALS, hashOf, request } = require('../support/signer');

const lookUps = {
  findConsumer,
  findAccessToken: (token) => ({
    ...findAccessToken(CREDENTIALS.token),
    user: { id: 'ann', suspended: token === 'suspended' },
    info: { plan: 'pro' },
  }),
};

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

const forUser = { ...lookUps, passUserToValidate: true };

function strategyWith(validate, given = [forUser], Base = TokenStrategy) {
  class Strategy extends PassportStrategy(Base, 'nest') {}
  Strategy.prototype.validate = validate;
  return new Strategy(...given);
}

/** Decorators are applied by hand, as the compiler would. */
async function start({ adapter, ...options } = {}) {
  class Routes {
    echo(req) {
      return req.user;
    }
  }
  Req()(Routes.prototype, 'echo', 0);
  Post()(Routes.prototype, 'echo', Object.getOwnPropertyDescriptor(Routes.prototype, 'echo'));
  UseGuards(AuthGuard('nest'))(Routes);
  Controller('r')(Routes);
  class App {}
  Module({ controllers: [Routes] })(App);

  const errors = [];
  const logger = { log() {}, warn() {}, error: (error) => errors.push(String(error)) };
  const app = await NestFactory.create(App, ...(adapter ? [adapter] : []), { logger, ...options });
  apps.push(app);
  await app.listen(0, '127.0.0.1');
  const call = (given) => send(app.getHttpServer().address().port, request({ method: 'POST', ...given }));
  return Object.assign(call, { errors });
}

function refuseSuspended(user) {
  if (user.suspended) throw new UnauthorizedException();
  return user;
}

const HASHED = {
  body: '[1]',
  headers: { 'content-type': 'application/json' },
  oauth: { oauth_body_hash: hashOf('[1]') },
};

describe.each([
  ['Express', () => undefined],
  ['Fastify', () => new FastifyAdapter()],
])('on %s', (_name, adapter) => {
  test('validate(user) is given the verified user', async () => {
    strategyWith(refuseSuspended);
    const call = await start({ adapter: adapter(), rawBody: true });
    expect(await call(HASHED)).toMatchObject({ status: 201, text: '{"id":"ann","suspended":false}' });
    expect((await call({ form: 'a=1' })).status).toBe(201);
    expect((await call({ form: 'a=1', body: 'a=2' })).outcome).toBe('401 signature_invalid');
    expect((await call({ token: 'suspended' })).status).toBe(401);
  });

  test("a body hash without the bytes is an error that names Nest's option", async () => {
    strategyWith(refuseSuspended);
    const call = await start({ adapter: adapter() });
    expect((await call(HASHED)).status).toBe(500);
    expect(call.errors.join()).toContain('rawBody: true');
    expect(call.errors.join()).not.toContain('captureRawBody');
  });
});

test('validate(user) sees no forgery, and is asked under PLAINTEXT with no nonce too', async () => {
  const seen = [];
  strategyWith(
    (user) => seen.push(user) && refuseSuspended(user),
    [{ ...forUser, allowInsecurePlaintext: true }],
  );
  const call = await start();
  expect((await call({ secret: 'x' })).outcome).toBe('401 signature_invalid');
  expect(seen).toEqual([]);
  const oauth = { oauth_signature_method: 'PLAINTEXT', oauth_nonce: undefined, oauth_timestamp: undefined };
  expect((await call({ oauth, token: 'suspended' })).status).toBe(401);
});

test('its answer is the user; true keeps the user, and nothing refuses', async () => {
  strategyWith((user) => !user.suspended);
  const call = await start();
  expect(JSON.parse((await call()).text).id).toBe('ann');
  expect((await call({ token: 'suspended' })).outcome).toBe('401 permission_denied');
  strategyWith(
    (consumer) => ({ acting: consumer.key }),
    [{ findConsumer, passUserToValidate: true }],
    TwoLeggedStrategy,
  );
  expect((await call({ token: undefined })).text).toBe('{"acting":"consumer-1"}');
});

test('it is given the info too', async () => {
  strategyWith((user, info) => ({ id: user.id, plan: info.plan }));
  expect((await (await start())()).text).toBe('{"id":"ann","plan":"pro"}');
  expect(() => new TokenStrategy({ ...lookUps, passUserToValidate: true })).toThrow('needs a validate');
});

test('a class with validate does not start unless it states passUserToValidate', () => {
  expect(() => strategyWith((member, info) => info && !member.suspended, [lookUps])).toThrow(
    'passUserToValidate',
  );
});

test('a class with no validate needs no option, and is no replay guard', async () => {
  class Bare extends PassportStrategy(TokenStrategy, 'nest') {}
  expect(() => new Bare({ ...lookUps, nonceStore: false })).toThrow('replay');
  new Bare(lookUps);
  expect((await (await start())()).status).toBe(201);
});

test('validate(timestamp, nonce) still guards against replay', async () => {
  const seen = new Set();
  strategyWith(
    (timestamp, nonce) => !seen.has(timestamp + nonce) && seen.add(timestamp + nonce),
    [{ ...lookUps, nonceStore: false, passUserToValidate: false }],
  );
  const call = await start();
  const oauth = { oauth_nonce: 'n', oauth_timestamp: String(Math.floor(Date.now() / 1000)) };
  expect([(await call({ oauth })).outcome, (await call({ oauth })).outcome]).toEqual([
    '201',
    '401 nonce_used',
  ]);
});

test('validate(user) is no replay guard', () => {
  expect(() => strategyWith(refuseSuspended, [{ ...forUser, nonceStore: false }])).toThrow('replay');
});

test("validate may be the token's lookup", async () => {
  strategyWith((token) => [{ token }, CREDENTIALS.tokenSecret], [{ findConsumer }]);
  expect((await (await start())()).text).toBe('{"token":"token-1"}');
});

test('a validate that is a class field lets nobody in until the option is stated', async () => {
  class Field extends PassportStrategy(TokenStrategy, 'nest') {
    validate = (member, info) => info && !member.suspended;
  }
  new Field(lookUps);
  const call = await start();
  expect((await call({ token: 'suspended' })).status).toBe(500);
  expect(call.errors.join()).toContain('passUserToValidate');
  new Field(forUser);
  expect((await call()).status).toBe(201);
  expect((await call({ token: 'suspended' })).status).toBe(401);
});
