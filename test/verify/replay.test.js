const { createMemoryNonceStore, LtiStrategy, TokenStrategy } = require('oauth1-provider');
const { EXPRESSES, serve } = require('../support/http');
const { findAccessToken, lookUps, outcomeOf, tokenGuard } = require('../support/look-ups');
const { request } = require('../support/signer');

const NOW = 1_800_000_000;
// The default store outlasts a test.
let round = 0;
beforeEach(() => round++);
const at = (seconds, call) =>
  request({ oauth: { oauth_timestamp: String(seconds), oauth_nonce: `n n${round}` }, ...call });

describe.each(EXPRESSES)('%s', (_name, express) => {
  let seconds;
  async function start(options) {
    seconds = NOW;
    const { send } = await serve(
      express()
        .set('env', 'test')
        .use(tokenGuard({ now: () => seconds * 1000, ...options }), (_req, res) => res.end()),
    );
    return Object.assign(async (req) => (await send(req)).outcome, { send });
  }

  test('a request is taken once, however its nonce is spelt', async () => {
    const outcome = await start();
    const req = at(NOW);
    expect([await outcome(req), await outcome(req)]).toEqual(['200', '401 nonce_used']);
    req.headers.authorization = req.headers.authorization.replace('n%20n', '%6e n');
    expect(await outcome(req)).toBe('401 nonce_used');
    expect(await outcome(at(NOW + 1))).toBe('200');
  });

  test('a strategy that is made for each request refuses a replay', async () => {
    const { send } = await serve(
      express().use(
        (...call) => tokenGuard()(...call),
        (_req, res) => res.end(),
      ),
    );
    const req = request();
    expect([(await send(req)).outcome, (await send(req)).outcome]).toEqual(['200', '401 nonce_used']);
  });

  test.each([
    [3600, '401 nonce_used'],
    [-30 * 86_400, '401 nonce_used'],
  ])(
    'with clocks of their own that are %i seconds off, a second strategy answers %s',
    async (offset, second) => {
      const seconds = Math.floor(Date.now() / 1000) + offset;
      const req = at(seconds);
      const [one, other] = await Promise.all(
        [1, 2].map(() =>
          serve(express().use(tokenGuard({ now: () => seconds * 1000 }), (_req, res) => res.end())),
        ),
      );
      const outcomes = [await one.send(req), await one.send(req), await other.send(req)];
      expect(outcomes.map(({ outcome }) => outcome)).toEqual(['200', '401 nonce_used', second]);
    },
  );

  test('a forgery burns no nonce', async () => {
    const outcome = await start();
    expect(await outcome(at(NOW, { secret: 'x' }))).toBe('401 signature_invalid');
    expect(await outcome(at(NOW))).toBe('200');
  });

  test('the window is 300 seconds either way', async () => {
    const outcome = await start();
    expect(await Promise.all([-301, -300, 300, 301].map((offset) => outcome(at(NOW + offset))))).toEqual([
      '401 timestamp_refused',
      '200',
      '200',
      '401 timestamp_refused',
    ]);
  });

  test.each([
    [NOW * 1000, 'milliseconds'],
    [NOW - 3600, '3600 seconds behind'],
    [NOW + 3600, '3600 seconds ahead'],
  ])('the timestamp %d is refused with the range and advice', async (timestamp, advice) => {
    const findConsumer = jest.fn();
    const { report } = await (await start({ timestampWindow: 10, findConsumer })).send(at(timestamp));
    expect(report).toMatchObject({
      oauth_acceptable_timestamps: `${NOW - 10}-${NOW + 10}`,
      oauth_problem_advice: expect.stringContaining(advice),
    });
  });

  test('a nonce from the future is remembered for as long as it could be accepted', async () => {
    const outcome = await start();
    expect(await outcome(at(NOW + 300))).toBe('200');
    seconds = NOW + 600.999;
    expect(await outcome(at(NOW + 300))).toBe('401 nonce_used');
    seconds = NOW + 601;
    expect(await outcome(at(NOW + 300))).toBe('401 timestamp_refused');
  });

  test('a replay cannot outwait its nonce in a slow lookup', async () => {
    let delay = 0;
    const nonceStore = createMemoryNonceStore({ now: () => seconds * 1000 });
    const outcome = await start({
      nonceStore,
      findAccessToken: (token) => (seconds += delay) && findAccessToken(token),
    });
    expect(await outcome(at(NOW))).toBe('200');
    delay = 400;
    expect(await outcome(at(NOW))).toBe('401 timestamp_refused');
  });

  test.each([
    ['throws', () => Promise.reject(new Error('down'))],
    ['gives no boolean', () => 'OK'],
    ['gives nothing', async () => {}],
  ])('a nonce store that %s means a 500', async (_what, claim) => {
    expect(await (await start({ nonceStore: { claim } }))(at(NOW))).toBe('500');
  });

  test('a full store answers 503, and still knows its nonces', async () => {
    const outcome = await start({
      nonceStore: createMemoryNonceStore({ maxNonces: 1, now: () => seconds * 1000 }),
    });
    expect(await outcome(at(NOW))).toBe('200');
    expect(await outcome(at(NOW + 1))).toBe('503 nonce_store_full');
    expect(await outcome(at(NOW))).toBe('401 nonce_used');
    seconds += 301;
    expect(await outcome(at(seconds))).toBe('200');
  });

  test('allowReplay checks neither timestamp nor nonce', async () => {
    const outcome = await start({ allowReplay: true });
    expect([await outcome(at(1)), await outcome(at(1))]).toEqual(['200', '200']);
  });
});

test('verifyRequest guards against replay with no store, under any clock', async () => {
  const twice = async (req, options) => [await outcomeOf(req, options()), await outcomeOf(req, options())];
  expect(await twice(request(), () => ({}))).toEqual(['200', '401 nonce_used']);
  expect(await twice(at(1000), () => ({ now: () => 1_000_000 }))).toEqual(['200', '401 nonce_used']);
});

test('a live request that verifyRequest sees twice is no replay of itself, whatever the options', async () => {
  const { send } = await serve(async (req, res) =>
    res.end(`${await outcomeOf(req)}, ${await outcomeOf(req, { realm: 'Other' })}`),
  );
  const call = request();
  expect([(await send(call)).text, (await send(call)).text]).toEqual([
    '200, 200',
    '401 nonce_used, 401 nonce_used',
  ]);
});

test('a plain request object that is passed again is a replay', async () => {
  const [req, options] = [request(), { nonceStore: createMemoryNonceStore() }];
  expect([await outcomeOf(req, options), await outcomeOf(req, options)]).toEqual(['200', '401 nonce_used']);
});

test('in production the nonce store has to be chosen', async () => {
  const env = jest.replaceProperty(process.env, 'NODE_ENV', 'production');
  try {
    const choices = /createSqlStore.*createRedisNonceStore.*createMemoryNonceStore/;
    expect(() => new TokenStrategy(lookUps)).toThrow(choices);
    expect(() => new LtiStrategy({ findConsumer: () => undefined })).toThrow(choices);
    expect(() => new TokenStrategy({ ...lookUps, passUserToValidate: true }, () => {})).toThrow(choices);
    await expect(outcomeOf(request(), { realm: 'production' })).rejects.toThrow(choices);
    expect(await outcomeOf(request(), { nonceStore: createMemoryNonceStore() })).toBe('200');
    expect(new TokenStrategy(lookUps, () => {}).name).toBe('oauth');
  } finally {
    env.restore();
  }
});
