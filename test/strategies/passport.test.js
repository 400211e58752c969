const { Strategy: BearerStrategy } = require('passport-http-bearer');
const {
  createMemoryNonceStore,
  AuthorizationError,
  ConsumerStrategy,
  createServer,
  Refusal,
  TokenStrategy,
  TwoLeggedStrategy,
} = require('oauth1-provider');
const { Passport } = require('passport');
const { EXPRESSES, serve } = require('../support/http');
const { findAccessToken, findConsumer, guard, lookUps } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const { secret, tokenSecret } = CREDENTIALS;
const consumer = (key, done) => done(null, { key }, secret);
const verify = (_token, done) => done(null, { id: 'ann' }, tokenSecret);
const later =
  (callback) =>
  (...given) =>
    setImmediate(callback, ...given);
const BAD_VERSION = { oauth: { oauth_version: '2' } };

describe.each(EXPRESSES)('%s', (_name, express) => {
  const show = (req, res) => res.json({ user: req.user, info: req.authInfo });
  // eslint-disable-next-line no-unused-vars -- Express tells an error handler by its arity
  const showError = (error, _req, res, _next) => res.status(500).end(`next: ${error.message}`);
  const start = (middleware, ...rest) =>
    serve(express().use(middleware, ...(rest.length ? rest : [show, showError])));
  const answer = async (strategy, call) => (await start(guard(strategy))).send(request(call));

  test.each([
    ['callbacks', () => new TokenStrategy(consumer, verify)],
    [
      'slow callbacks',
      () =>
        new TokenStrategy(
          {},
          later(consumer),
          later(verify),
          later((_timestamp, _nonce, done) => done(null, true)),
        ),
    ],
    [
      'promises',
      () =>
        new TokenStrategy({
          findConsumer: async (key) => findConsumer(key),
          findAccessToken: async (token) => findAccessToken(token),
        }),
    ],
    [
      'a callback that returns a query',
      () =>
        new TokenStrategy(
          (...given) =>
            later(consumer)(...given) && { then: (_resolve, reject) => reject(new Error('run twice')) },
          verify,
        ),
    ],
    ['one of each', () => new TokenStrategy({ findConsumer }, verify)],
  ])('TokenStrategy works with %s', async (_how, create) => {
    const who = { key: 'consumer-1' };
    expect(JSON.parse((await answer(create())).text)).toEqual({
      user: { id: 'ann' },
      info: { scheme: 'OAuth', client: who, consumer: who },
    });
  });

  test('ConsumerStrategy and TwoLeggedStrategy make the consumer the user', async () => {
    const strategy = new ConsumerStrategy({
      findConsumer,
      findRequestToken: (token) => ({ ...findAccessToken(token), info: { a: 1 } }),
    });
    const infoOf = async (...given) => JSON.parse((await answer(...given)).text).info;
    expect(await infoOf(strategy, { token: '', oauth: { oauth_callback: 'oob' } })).toEqual({
      scheme: 'OAuth',
      oauth: { callbackURL: 'oob' },
    });
    expect(await infoOf(strategy, { oauth: { oauth_verifier: 'v' } })).toEqual({
      a: 1,
      scheme: 'OAuth',
      oauth: { token: 'token-1', verifier: 'v' },
    });
    expect(
      JSON.parse((await answer(new TwoLeggedStrategy(consumer), { token: undefined })).text).user,
    ).toEqual({ key: 'consumer-1' });
  });

  test("a request token's callback refuses by giving no secret, or another consumer's key", async () => {
    for (const found of [[false], [''], [tokenSecret, { consumerKey: 'other' }]]) {
      const strategy = new ConsumerStrategy(consumer, (_token, done) => done(null, ...found));
      expect((await answer(strategy, { tokenSecret: found[0] || '' })).outcome).toBe('401 token_rejected');
    }
    expect(
      (await answer(new TokenStrategy(consumer, (_token, done) => done(null, false, tokenSecret)))).outcome,
    ).toBe('401 token_rejected');
  });

  const boom = new Error('boom');
  const raise = (thrown) => () => {
    throw thrown;
  };
  test.each([
    ['throws', () => new TokenStrategy(raise(boom), verify), 'boom'],
    ['throws after a wait', () => new TokenStrategy(later(consumer), raise(boom)), 'boom'],
    [
      'calls back with an error',
      () =>
        new TokenStrategy(
          consumer,
          later((_token, done) => done(boom)),
        ),
      'boom',
    ],
    [
      'is an async callback that rejects',
      () => new TokenStrategy(consumer, async () => raise(boom)()),
      'boom',
    ],
    ['rejects', () => new TokenStrategy({ ...lookUps, findAccessToken: () => Promise.reject(boom) }), 'boom'],
    [
      'rejects with nothing',
      () => new TokenStrategy({ ...lookUps, findConsumer: () => Promise.reject() }),
      'in place of an error',
    ],
    ["throws 'route'", () => new TokenStrategy(raise('route'), verify), 'in place of an error'],
    [
      'fails with an AuthorizationError',
      () => new TokenStrategy(raise(new AuthorizationError('own')), verify),
      'own',
    ],
  ])('a lookup that %s reaches next(err)', async (_what, create, message) => {
    expect((await answer(create())).text).toMatch(new RegExp(`^next: .*${message}`));
  });

  test('a lookup can refuse in its own words', async () => {
    const strategy = new TokenStrategy({
      ...lookUps,
      findAccessToken: raise(new Refusal('token_rejected', 'Suspended.')),
    });
    expect(await answer(strategy)).toMatchObject({ outcome: '401 token_rejected', advice: 'Suspended.' });
  });

  test("a throw in the app's own Passport callback reaches next(err) too", async () => {
    const authenticate = new Passport().authenticate(new TokenStrategy(later(consumer), verify), raise(boom));
    expect((await (await start(authenticate)).send(request())).text).toBe('next: boom');
  });

  test('validate runs beside the guard, or with nonceStore: false in its place', async () => {
    const validate = jest.fn((_timestamp, nonce, done) => done(null, nonce === 'é'));
    const twice = async (options, call) => {
      const { send } = await start(guard(new TokenStrategy(options, consumer, verify, validate)));
      const req = request(call);
      return [(await send(req)).outcome, (await send(req)).outcome];
    };
    const nonceStore = createMemoryNonceStore();
    expect(await twice({ nonceStore }, { oauth: { oauth_nonce: 'é' } })).toEqual(['200', '401 nonce_used']);
    expect(await twice({ nonceStore: false }, { oauth: { oauth_nonce: 'é' } })).toEqual(['200', '200']);
    expect(await twice({ nonceStore: false })).toEqual(['401 nonce_used', '401 nonce_used']);
    expect(await twice({ nonceStore: false }, { oauth: { oauth_nonce: 'é', oauth_timestamp: '1' } })).toEqual(
      ['401 timestamp_refused', '401 timestamp_refused'],
    );
    expect(validate).toHaveBeenCalledWith(expect.stringMatching(/^\d{10}$/), 'é', expect.any(Function));
  });

  class Row {
    #scope = 'read';
    id = 7;
    get scope() {
      return this.#scope;
    }
    set scope(value) {
      this.#scope = value;
    }
    describe() {
      return `row ${this.#scope}`;
    }
  }

  test.each([
    Object.freeze({ id: 7 }),
    Object.freeze(Object.assign(Object.create(null), { id: 7 })),
    Object.freeze(new Row()),
  ])("a shared info carries no request's data into another (%#)", async (info) => {
    const waiting = [];
    const strategy = new ConsumerStrategy(consumer, (_token, done) => done(null, tokenSecret, info));
    const { send } = await start(guard(strategy), (req, res) => {
      if (waiting.push(() => show(req, res)) === 2) waiting.forEach((finish) => finish());
    });
    const answers = await Promise.all(
      ['one', 'two'].map((verifier) => send(request({ oauth: { oauth_verifier: verifier } }))),
    );
    expect(answers.map(({ text }) => JSON.parse(text).info)).toEqual(
      ['one', 'two'].map((verifier) => ({ id: 7, scheme: 'OAuth', oauth: { token: 'token-1', verifier } })),
    );
  });

  test("an ORM record's getters, setters and methods work on req.authInfo", async () => {
    const row = new Row();
    const strategy = new TokenStrategy(consumer, (_token, done) => done(null, 'u', tokenSecret, row));
    const { send } = await start(guard(strategy), ({ authInfo }, res) => {
      const before = authInfo.scope;
      Object.assign(authInfo, { scope: 'write', note: 'mine' });
      res.json([
        before,
        authInfo.describe(),
        authInfo instanceof Row,
        authInfo.constructor === Row,
        'scope' in authInfo,
        Object.hasOwn(authInfo, 'scope'),
        authInfo.note,
      ]);
    });
    expect(JSON.parse((await send(request())).text)).toEqual([
      'read',
      'row write',
      true,
      true,
      true,
      false,
      'mine',
    ]);
    expect(Object.keys(row)).toEqual(['id']);
  });

  describe('beside other strategies', () => {
    const bearer = () => new BearerStrategy((token, done) => done(null, token === 'good' && 'bearer user'));
    const withBearer = (token, call) => request({ ...call, headers: { authorization: `Bearer ${token}` } });

    test('an API serves OAuth 1 and OAuth 2', async () => {
      const { send } = await start(
        guard([new TokenStrategy({ ...lookUps, limits: { bodyBytes: 5 } }), bearer()]),
        express.urlencoded({ extended: false }),
        (req, res) => res.json([req.user, req.body?.a]),
      );
      expect((await send(request())).text).toBe('[{"id":"ann"},null]');
      expect(await send(withBearer('good', { form: 'a=past-our-limit' }))).toMatchObject({
        text: '["bearer user","past-our-limit"]',
        challenge: '',
      });
      expect((await send(withBearer('bad'))).challenge).toMatch(
        /^OAuth realm="Users", Bearer .*invalid_token/,
      );
    });

    test('a refusal keeps its status and its problem, though the bearer strategy calls the header malformed', async () => {
      const outcome = async (strategies, options, ...rest) =>
        (await (await start(guard(strategies, options), ...rest)).send(request({ secret: 'x' }))).outcome;
      expect(await outcome([new TokenStrategy(lookUps), bearer()])).toBe('401 signature_invalid');
      expect(await outcome([bearer(), new TokenStrategy(lookUps)])).toBe('400 signature_invalid');
      expect(
        await outcome(
          [bearer(), new TokenStrategy(lookUps)],
          { failWithError: true },
          createServer().errorHandler(),
        ),
      ).toBe('401 signature_invalid');
    });

    test('a replay does not get in by the next strategy, and a request that passes one guard twice is none', async () => {
      const twice = guard([new TokenStrategy(lookUps), new TokenStrategy(lookUps)]);
      const { send } = await start([twice, twice]);
      const req = request();
      expect([(await send(req)).outcome, (await send(req)).outcome]).toEqual(['200', '401 nonce_used']);
    });

    test("one strategy's refusal leaves no trace once the next lets the request in", async () => {
      const { send } = await start(
        guard([new TokenStrategy(lookUps), new TwoLeggedStrategy({ findConsumer })]),
        (_req, res) => res.status(400).end(),
      );
      expect(await send(request({ form: 'a=1', token: undefined }))).toMatchObject({
        status: 400,
        challenge: '',
      });
    });
  });

  test.each([
    [BAD_VERSION, '400 version_rejected'],
    [{ secret: 'x' }, '401 signature_invalid'],
  ])(
    'with failWithError and errorHandler() the problem is in header and body (%#)',
    async (call, expected) => {
      const { send } = await start(
        guard(new TokenStrategy(lookUps), { failWithError: true }),
        createServer().errorHandler(),
      );
      const { outcome, text, report } = await send(request(call));
      expect(outcome).toEqual(expected);
      expect(report.realm).toBe('Users');
      expect(new URLSearchParams(text).get('oauth_problem')).toBe(expected.slice(4));
    },
  );
});

test('a strategy takes a plain request object', async () => {
  const strategy = Object.assign(Object.create(new TokenStrategy(consumer, verify)), {
    success: jest.fn(),
    fail: jest.fn(),
  });
  strategy.authenticate({
    ...request({ form: 'a=1', body: { a: '1' }, signed: { url: 'https://h.test/r' } }),
    connection: { encrypted: true },
  });
  strategy.authenticate(request(BAD_VERSION));
  await new Promise(setImmediate);
  expect(strategy.success).toHaveBeenCalledTimes(1);
  expect(strategy.fail.mock.calls).toEqual([[expect.stringContaining('version_rejected'), 400]]);
});

test.each([
  [{ timestampWindow: '300' }, 'timestampWindow must be'],
  [{ timestampWindow: Infinity }, 'timestampWindow must be'],
  [{ signatureMethods: [] }, 'signatureMethods must be'],
  [{ signatureMethods: ['HMAC-MD5'] }, 'signatureMethods must be'],
  [{ nonceStore: {} }, 'nonceStore must be'],
  [{ nonceStore: false }, 'needs a validate callback'],
  [{ allowReplay: 'false' }, 'allowReplay must be'],
  [{ ignoreVersion: 'false' }, 'ignoreVersion must be'],
  [{ baseUrl: 'api.example' }, 'baseUrl must look like'],
  [{ baseUrl: 'https://' }, 'baseUrl must look like'],
  [{ baseUrl: 'https://api.example/?a' }, 'baseUrl must look like'],
  [{ baseUrl: 'https://a.example', host: 'b.example' }, 'not both'],
  [{ host: 'https://a.example b' }, 'host must look like'],
  [{ realm: 'a\r\nb' }, 'realm must be'],
  [{ limits: { bodyBytes: -1 } }, 'bodyBytes must be'],
  [{ limits: { bytes: 1 } }, 'no option bytes'],
  [{ requireBodyhash: true }, 'Did you mean requireBodyHash?'],
])('the option %j throws at start-up', (options, message) => {
  expect(() => new TokenStrategy({ ...lookUps, ...options })).toThrow(message);
  expect(() => new ConsumerStrategy(options, consumer, verify)).toThrow(message);
});

test('missing or surplus arguments throw at start-up', () => {
  expect(() => new TokenStrategy()).toThrow('options object');
  expect(() => new TokenStrategy(consumer)).toThrow('needs findAccessToken');
  expect(() => new TokenStrategy({ ...lookUps, colour: 1 })).toThrow('no option colour');
  expect(() => new TwoLeggedStrategy(consumer, verify, verify)).toThrow('nothing after');
  expect(() => new TwoLeggedStrategy(consumer, 'x')).toThrow('nothing after');
  expect(new TokenStrategy({ passReqToCallback: false }, consumer, verify).name).toBe('oauth');
});
