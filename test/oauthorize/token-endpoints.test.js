const {
  AuthorizationError,
  BadRequestError,
  ConsumerStrategy,
  createServer,
  Refusal,
} = require('oauth1-provider');
const { EXPRESSES, serve } = require('../support/http');
const { findAccessToken, findConsumer, guard } = require('../support/look-ups');
const { request } = require('../support/signer');

const ISSUED = { token: 'new token', secret: 's&s' };
const ANSWER = 'oauth_token=new%20token&oauth_token_secret=s%26s';
const LOGIN = 'x_auth_mode=client_auth&x_auth_username=ann&x_auth_password=p%26w';

describe.each(EXPRESSES)('%s', (_name, express) => {
  const server = createServer({ allowInsecureHttp: true });
  async function answer(endpoint, call, options) {
    const strategy = new ConsumerStrategy({ findConsumer, findRequestToken: findAccessToken, ...options });
    return (await serve(express().use(guard(strategy), endpoint, server.errorHandler()))).send(request(call));
  }

  test.each([
    ['http://h.test', 400],
    ['https://h.test', 200],
    ['http://localhost', 200],
  ])('by default, both endpoints answer a call to %s with a %i', async (baseUrl, status) => {
    const strict = createServer();
    const issue = () => ISSUED;
    const signed = { url: `${baseUrl}/r` };
    const asked = await answer(strict.requestToken({ issue }), { token: undefined, signed }, { baseUrl });
    const exchange = { oauth: { oauth_verifier: 'v' }, signed };
    const exchanged = await answer(strict.accessToken({ verify: () => true, issue }), exchange, { baseUrl });
    for (const one of [asked, exchanged]) {
      expect(one.status).toBe(status);
      expect(one.text.includes('allowInsecureHttp')).toBe(status === 400);
    }
  });

  describe('requestToken', () => {
    const call = (callback = 'https://app.test/cb') => ({
      token: undefined,
      form: 'scope=a',
      oauth: { oauth_callback: callback },
    });

    test('answers with a form that is not stored', async () => {
      const issue = jest.fn(async () => ({
        ...ISSUED,
        params: Object.freeze({ n: 1, none: undefined, oauth_token: 'x' }),
      }));
      const { text, head } = await answer(
        server.requestToken({ parse: () => ({ p: 1 }), issue, allowInsecureHttp: undefined }),
        call(),
      );
      expect(text).toBe(`n=1&${ANSWER}&oauth_callback_confirmed=true`);
      expect(head).toMatch(/Cache-Control: no-store[^]*Content-Type: application\/x-www-form-urlencoded/);
      const [{ consumer, callbackURL, params, parameters }] = issue.mock.calls[0];
      expect(consumer.key).toBe('consumer-1');
      expect(callbackURL).toBe('https://app.test/cb');
      expect(params).toEqual({ p: 1 });
      expect(parameters.get('scope')).toBe('a');
    });

    test("the app's error may be frozen", async () => {
      const issue = () => Promise.reject(Object.freeze(new AuthorizationError('No.')));
      expect((await answer(server.requestToken({ issue }), call())).outcome).toBe('401 token_rejected');
    });

    test('takes callbacks of either arity', async () => {
      const parse = (_req, done) => done(null, { p: 'x' });
      expect(
        (
          await answer(
            server.requestToken((_consumer, url, done) => done(null, url, '')),
            call('oob'),
          )
        ).text,
      ).toMatch(/^oauth_token=oob&oauth_token_secret=&/);
      expect(
        (
          await answer(
            server.requestToken(undefined, parse, (_consumer, _url, params, done) =>
              done(null, 't', 's', params),
            ),
            call(),
          )
        ).text,
      ).toMatch(/^p=x&/);
      expect(
        (
          await answer(
            server.requestToken((_consumer, _url, done) => done(null, false)),
            call(),
          )
        ).outcome,
      ).toBe('401 consumer_key_rejected');
    });

    test.each(['javascript:alert(1)', ' Java\tScript:x', 'data:text/html,x'])(
      'refuses the callback %j',
      async (callback) => {
        expect((await answer(server.requestToken({ issue: () => ISSUED }), call(callback))).outcome).toBe(
          '400 parameter_rejected',
        );
      },
    );

    test("a token without a secret, or a route without a strategy, is the app's fault", async () => {
      expect((await answer(server.requestToken({ issue: () => ({ token: 't' }) }), call())).status).toBe(500);
      expect((await answer(server.requestToken({ issue: () => ({ secret: 's' }) }), call())).status).toBe(
        500,
      );
      const { send } = await serve(
        express()
          .set('env', 'test')
          .use(server.requestToken({ issue: () => ISSUED })),
      );
      expect((await send(request())).text).toContain('needs passport.authenticate()');
    });
  });

  describe('accessToken', () => {
    const endpoint = (options) =>
      server.accessToken({ verify: ({ verifier }) => verifier === 'right', issue: () => ISSUED, ...options });
    const withVerifier = (verifier) => ({ oauth: { oauth_verifier: verifier } });

    test('exchanges only for the right verifier', async () => {
      expect((await answer(endpoint(), withVerifier('right'))).text).toBe(ANSWER);
      expect((await answer(endpoint(), withVerifier('wrong'))).outcome).toBe('401 verifier_invalid');
      expect((await answer(endpoint({ verify: () => ({ ok: false }) }), withVerifier('x'))).outcome).toBe(
        '401 verifier_invalid',
      );
      expect((await answer(endpoint({ issue: () => undefined }), withVerifier('right'))).outcome).toBe(
        '401 token_rejected',
      );
      expect(
        (await answer(endpoint(), { ...withVerifier('right'), token: undefined })).report
          .oauth_parameters_absent,
      ).toBe('oauth_token');
    });

    test.each([undefined, ''])(
      'the verifier %j never passes, unless allowMissingVerifier is set',
      async (verifier) => {
        const callbacks = [
          (_token, _verifier, done) => done(null, true),
          (_consumer, _token, done) => done(null, 't', 's'),
        ];
        expect((await answer(server.accessToken(...callbacks), withVerifier(verifier))).outcome).toBe(
          '400 parameter_absent',
        );
        expect(
          (
            await answer(
              server.accessToken({ allowMissingVerifier: true }, ...callbacks),
              withVerifier(verifier),
            )
          ).outcome,
        ).toBe('200');
      },
    );

    test('callbacks of the longer arity get the info', async () => {
      const exchange = server.accessToken(
        (_token, verifier, info, done) => done(null, info.scheme === verifier),
        (_consumer, token, info, done) => done(null, token, info.scheme),
      );
      expect((await answer(exchange, withVerifier('OAuth'))).text).toBe(
        'oauth_token=token-1&oauth_token_secret=OAuth',
      );
      expect((await answer(exchange, withVerifier('other'))).outcome).toBe('401 verifier_invalid');
    });

    test('a renewal is signed with the access token, expired or not, and needs renew', async () => {
      const call = { oauth: { oauth_session_handle: 'h', oauth_verifier: 'right' } };
      const lookUps = {
        findRequestToken: () => undefined,
        findAccessToken: (token) => findAccessToken(token) && { ...findAccessToken(token), expiresAt: 1 },
      };
      const renew = ({ token, sessionHandle }) => ({ token, secret: sessionHandle });
      expect((await answer(endpoint({ renew }), call, lookUps)).text).toBe(
        'oauth_token=token-1&oauth_token_secret=h',
      );
      expect((await answer(endpoint({ renew }), { ...call, token: 'other' }, lookUps)).outcome).toBe(
        '401 token_rejected',
      );
      expect((await answer(endpoint(), call, lookUps)).outcome).toBe('400 parameter_rejected');
      expect((await answer(endpoint(), withVerifier('right'), lookUps)).outcome).toBe('401 token_rejected');
    });

    describe('xAuth', () => {
      const xauth = ({ username, password }) => ({ token: username, secret: password });
      const overTls = (form, call, options = { xauth }) =>
        answer(
          endpoint(options),
          { token: undefined, form, signed: { url: 'https://h.test/r' }, ...call },
          { baseUrl: 'https://h.test' },
        );

      test('needs the option, TLS and a POST', async () => {
        expect((await overTls(LOGIN)).text).toBe('oauth_token=ann&oauth_token_secret=p%26w');
        expect((await overTls(LOGIN, {}, {})).advice).toContain('does not offer');
        expect((await overTls(LOGIN, { method: 'PUT' })).advice).toContain('POST over TLS');
        const claimed = {
          token: undefined,
          form: LOGIN,
          headers: { 'x-forwarded-proto': 'https' },
          signed: { url: 'https://h.test/r' },
        };
        expect((await answer(endpoint({ xauth }), claimed)).advice).toContain('POST over TLS');
      });

      test.each([
        [LOGIN.replace('client', 'reverse'), 'parameter_rejected'],
        [LOGIN.replace('p%26w', ''), 'parameter_absent'],
        [`${LOGIN}&x_auth_username=bob`, 'parameter_rejected'],
        [`${LOGIN}%00`, 'parameter_rejected'],
      ])('refuses %s', async (form, problem) => {
        expect((await overTls(form)).outcome).toBe(`400 ${problem}`);
      });
    });
  });

  describe('errorHandler', () => {
    const handle = async (error, options, prepare = () => {}) => {
      const fail = (req, res, next) => {
        prepare(req, res);
        next(error);
      };
      return (await serve(express().set('env', 'test').use(fail, server.errorHandler(options)))).send(
        request(),
      );
    };

    test.each([
      [Object.assign(new Error('password=x'), { code: 'ECONNREFUSED' }), 500, 'oauth_problem=server_error'],
      [Object.assign(new Error('secret'), { status: 503 }), 503, 'oauth_problem=server_error'],
      [Object.assign(new Error('secret'), { status: 200 }), 500, 'oauth_problem=server_error'],
      [new AuthorizationError('secret', 'down', 500), 500, 'oauth_problem=down'],
      [new AuthorizationError(), 401, 'oauth_problem=token_rejected'],
      [
        new AuthorizationError('No!', 'permission_denied'),
        403,
        'oauth_problem=permission_denied&oauth_problem_advice=No%21',
      ],
      [new BadRequestError('a\r\nb'), 400, 'oauth_problem=parameter_absent&oauth_problem_advice=a%0D%0Ab'],
      [
        new Refusal('nonce_store_full', 'Later'),
        503,
        'oauth_problem=nonce_store_full&oauth_problem_advice=Later',
      ],
      [{ status: 415 }, 415, 'oauth_problem=parameter_rejected'],
      [{ status: 403 }, 403, 'oauth_problem=permission_denied'],
    ])('answers %s with %d', async (error, status, text) => {
      expect(await handle(error)).toMatchObject({ status, text });
    });

    test('names its realm, and leaves an answer alone that has begun', async () => {
      expect((await handle(new BadRequestError(), { realm: 'R' })).challenge).toBe(
        'OAuth realm="R", oauth_problem="parameter_absent"',
      );
      expect((await handle(new Error(), {}, (_req, res) => res.write('begun'))).text).not.toContain(
        'oauth_problem',
      );
    });

    test('indirect: sends the problem to the callback, if there is a safe one', async () => {
      const to = (callbackURL) =>
        handle(
          new Error('secret'),
          { mode: 'indirect' },
          (req) => (req.oauth = callbackURL && { callbackURL }),
        );
      expect((await to('https://app.test/?a=1')).head).toContain(
        'Location: https://app.test/?a=1&oauth_problem=server_error\r\n',
      );
      for (const callbackURL of [undefined, 'oob', 'javascript:x'])
        expect((await to(callbackURL)).status).toBe(500);
    });

    test("without it, Express's own handler still names the problem", async () => {
      const strategy = new ConsumerStrategy({ findConsumer, findRequestToken: findAccessToken });
      const { send } = await serve(
        express()
          .set('env', 'test')
          .use(guard(strategy), server.accessToken({ verify: () => false, issue() {} })),
      );
      expect((await send(request({ oauth: { oauth_verifier: 'v' } }))).outcome).toBe('401 verifier_invalid');
    });
  });
});

test('a factory that is called wrongly throws at start-up', () => {
  const server = createServer();
  expect(() => server.requestToken({})).toThrow('needs its issue function');
  expect(() => server.accessToken(() => {})).toThrow('needs its verify function');
  expect(() => server.userDecision({}, 'x')).toThrow('at most two functions');
  expect(() => server.requestToken(...Array(3).fill(() => {}))).toThrow('at most two functions');
  expect(() => server.errorHandler('indirect')).toThrow('options object');
  expect(() => server.errorHandler({ mode: 'loud' })).toThrow('direct or indirect');
  expect(() => server.serializeClient('x')).toThrow('Give a function');
});
