const { setTimeout: sleep } = require('node:timers/promises');
const {
  ConsumerStrategy,
  createMemoryStore,
  createProvider,
  createServer,
  requireScope,
  TokenStrategy,
  TwoLeggedStrategy,
} = require('oauth1-provider');
const { Passport } = require('passport');
const { EXPRESSES, serve, serveUser } = require('../support/http');
const { findAccessToken, findConsumer, guard, lookUps } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

describe.each(EXPRESSES)('%s', (_name, express) => {
  const start = (...middleware) => serveUser(express, middleware);

  test('an instance gives each outcome to its own request', async () => {
    const arrived = [];
    const slowly = (token) =>
      new Promise((resolve) =>
        arrived.push(() => resolve({ ...findAccessToken(CREDENTIALS.token), user: token })),
      );
    const { send } = await start(guard(new TokenStrategy({ findConsumer, findAccessToken: slowly })));
    const calls = [
      request({ token: 'ann' }),
      request({ token: 'bob' }),
      request({ token: 'eve', secret: 'x' }),
    ];
    const answers = calls.map(send);
    while (arrived.length < 3) await sleep(5);
    const unsigned = await send({ method: 'DELETE', url: '/r', headers: { host: 'h.test' } });
    for (const answer of arrived) answer();
    expect(
      [unsigned, ...(await Promise.all(answers))].map(({ outcome, text }) => `${outcome} ${text}`),
    ).toEqual(['401 Unauthorized', '200 "ann"', '200 "bob"', '401 signature_invalid Unauthorized']);
  });

  async function startProvider(Strategies, options, ...more) {
    const clock = { offset: 0 };
    const now = () => Date.now() + clock.offset;
    const provider = createProvider({
      store: createMemoryStore(),
      findUser: (id) => id,
      scopes: { read: '' },
      now,
    });
    const { key, secret } = CREDENTIALS;
    await provider.consumers.register({ name: 'App', key, secret, scopes: ['read'], flows: ['two-legged'] });
    const events = [];
    provider.on('refused', ({ problem }) => events.push(problem));
    const strategies = Strategies.map((one) =>
      one.authenticate ? one : new one({ ...provider.strategyOptions, findRequestToken() {} }),
    );
    return { provider, events, clock, ...(await start(guard(strategies, options), ...more)) };
  }

  describe.each([
    ['token, two-legged', [TokenStrategy, TwoLeggedStrategy]],
    ['two-legged, token', [TwoLeggedStrategy, TokenStrategy]],
  ])('behind %s', (_order, Strategies) => {
    test('the refusal that got furthest is the answer and the only event', async () => {
      const { provider, send, events } = await startProvider(Strategies);
      const { token, secret: tokenSecret } = await provider.grants.issue(CREDENTIALS.key, { userId: 'ann' });
      for (const call of [{ token: undefined }, { token, tokenSecret }]) {
        const req = request(call);
        expect((await send(req)).outcome).toBe('200');
        expect(events.splice(0)).toEqual([]);
        const replay = await send(req);
        expect(replay).toMatchObject({ outcome: '401 nonce_used', text: 'Unauthorized' });
        expect(replay.challenge.match(/oauth_problem=/g)).toHaveLength(1);
        expect((await send(request({ ...call, secret: 'x' }))).outcome).toBe('401 signature_invalid');
        expect((await send(request({ ...call, oauth: { oauth_version: '2' } }))).outcome).toBe(
          '400 version_rejected',
        );
        expect(events.splice(0)).toEqual(['nonce_used', 'signature_invalid', 'version_rejected']);
      }
    });

    test('errorHandler() reports it too', async () => {
      const { send } = await startProvider(
        Strategies,
        { failWithError: true },
        createServer().errorHandler(),
      );
      expect(await send(request({ token: undefined, secret: 'x' }))).toMatchObject({
        outcome: '401 signature_invalid',
        text: expect.stringContaining('oauth_problem=signature_invalid'),
      });
    });

    test("the app's onRefusal does not hear of a call that is merely of the other kind", async () => {
      const onRefusal = jest.fn();
      const { send } = await start(
        guard(Strategies.map((Strategy) => new Strategy({ ...lookUps, onRefusal }))),
      );
      for (const call of [{}, { token: undefined }]) expect((await send(request(call))).outcome).toBe('200');
      expect(onRefusal).not.toHaveBeenCalled();
    });
  });

  test('alone, a strategy does report a call of the other kind', async () => {
    const { send, events } = await startProvider([TokenStrategy]);
    expect((await send(request({ token: undefined }))).outcome).toBe('400 parameter_absent');
    expect(events).toEqual(['parameter_absent']);
  });

  test("no event fires for a request that somebody else's strategy lets in", async () => {
    const other = {
      authenticate: function () {
        setTimeout(this.success, 5, 'guest');
      },
    };
    const { send, events } = await startProvider([TokenStrategy, other], { authInfo: false });
    expect((await send(request())).text).toBe('"guest"');
    expect(events).toEqual([]);
  });

  test('an ended grant does not pass requireScope as a renewal', async () => {
    const { provider, send, clock } = await startProvider(
      [TokenStrategy, ConsumerStrategy],
      {},
      requireScope('read'),
    );
    const { token, secret } = await provider.grants.issue(CREDENTIALS.key, { userId: 'ann', expiresIn: 10 });
    const call = { token, tokenSecret: secret, oauth: { oauth_session_handle: 'any' } };
    expect((await send(request(call))).outcome).toBe('200');
    clock.offset = 11_000;
    expect((await send(request(call))).outcome).toBe('403 permission_denied');
  });

  test('nor does a request token, whatever it asks for', async () => {
    const findRequestToken = (token) => ({ ...findAccessToken(token), info: { scope: 'read' } });
    const { send } = await start(
      guard(new ConsumerStrategy({ findConsumer, findRequestToken })),
      requireScope('read'),
    );
    expect((await send(request())).outcome).toBe('403 permission_denied');
  });
});

test.each([
  ['node:http', (req) => req],
  ['a host that shows no answer', ({ method, url, headers }) => ({ method, url, headers })],
])(
  'under %s, a refusal is reported only if no later strategy lets the request in',
  async (_host, present) => {
    const heard = [];
    const onRefusal = ({ problem }) => heard.push(problem);
    const slowly = (key) => sleep(5).then(() => findConsumer(key));
    const token = new TokenStrategy({ ...lookUps, onRefusal });
    const answer = async (strategies) => {
      const authenticate = new Passport().authenticate(strategies, { session: false });
      const { send } = await serve((req, res) => authenticate(present(req), res, () => res.end()));
      return { status: (await send(request({ token: undefined }))).status, reported: heard.splice(0) };
    };
    expect(await answer([token, new TwoLeggedStrategy({ findConsumer: slowly })])).toEqual({
      status: 200,
      reported: [],
    });
    expect(await answer([token])).toEqual({ status: 400, reported: ['parameter_absent'] });
  },
);
