const { createMemoryNonceStore, TwoLeggedStrategy } = require('oauth1-provider');
const { EXPRESSES, serve } = require('../support/http');
const { findConsumer, guard, outcomeOf, tokenGuard } = require('../support/look-ups');
const { CREDENTIALS, asForm, asHeader, encode, oauthFor, request } = require('../support/signer');

const URL = 'http://h.test/r';
const WRONG = '401 signature_invalid';
const MALFORMED = '400 parameter_rejected';

describe.each(EXPRESSES)('%s', (_name, express) => {
  const answerBehind = async (middleware, call) =>
    (
      await serve(
        express()
          .set('env', 'test')
          .use(middleware, (_req, res) => res.end()),
      )
    ).send(request(call));
  const answer = (call, options) => answerBehind(tokenGuard(options), call);
  const outcome = async (call, options) => (await answer(call, options)).outcome;
  const withHeader = (authorization, call) => outcome({ ...call, headers: { authorization } });

  test.each([
    'c=two&c=one',
    'f[n]=5',
    'flag',
    'realm=x',
    '__proto__=1',
    'n=%E9',
    'n=%c3%a9%7e%41',
    'a=b=c&&=x',
    'n=%00',
    'a=1&a1=2&a-=3&A=4',
    'xoauth_a=1&xoauth_a=2',
  ])('the query "%s" is signed as pairs of bytes', async (query) => {
    expect(await outcome({ target: `/r?${query}` })).toBe('200');
    expect(await outcome({ target: `/r?${query}`, signed: { url: URL } })).toBe(WRONG);
  });

  test('the oauth_ parameters may come in the query', async () => {
    const query = asForm(Object.entries(oauthFor({ url: `${URL}?a=1` })));
    expect(await withHeader('Basic dTpw', { target: `/r?a=1&${query}` })).toBe('200');
  });

  test.each([
    ['unquoted values', (header) => header.replaceAll('"', '')],
    ['tabs and spaces', (header) => header.replaceAll(' ', '\t').replaceAll('=', ' = ')],
    ['spaces for commas', (header) => header.replaceAll(',', '')],
    ['stray commas', (header) => `${header.replaceAll(',', ',,')},`],
    ['a lower-case scheme', (header) => header.replace('OAuth', 'oauth')],
    ['a raw signature', (header) => decodeURIComponent(header)],
    [
      'a realm with a comma and quotes',
      (header) => header.replace('OAuth ', 'OAuth Realm="a, \\"oauth_token=\\"x\\" 100%", '),
    ],
    ['a pair that is not OAuth', (header) => `${header}, page="%zz"`],
  ])('a header with %s is accepted', async (_what, rewrite) => {
    for (let round = 0; round < 5; round++)
      expect(await withHeader(rewrite(asHeader(oauthFor({ url: URL }))))).toBe('200');
  });

  test('a signed query parameter cannot be moved into the header', async () => {
    const header = () => `${asHeader(oauthFor({ url: `${URL}?dry_run=1` }))}, dry_run="1"`;
    expect(await withHeader(header())).toBe(WRONG);
    expect(await withHeader(header(), { target: '/r?dry_run=1' })).toBe('200');
  });

  test('nor can it be pushed past the query parser by empty pairs', async () => {
    expect(await outcome({ target: `/r?${'&'.repeat(1000)}dry_run=1` })).toBe(MALFORMED);
  });

  test('or by repeats of an oauth_ parameter, which need not be signed', async () => {
    const padded = `/r?${'oauth_callback&'.repeat(1000)}dry_run=1`;
    expect(await outcome({ target: padded, signed: { url: `${URL}?oauth_callback=&dry_run=1` } })).toBe(
      MALFORMED,
    );
  });

  test('xoauth_ and x_auth_ pairs in the header are signed', async () => {
    expect(await outcome({ oauth: { xoauth_requestor_id: 'a@b', x_auth_access_type: 'read' } })).toBe('200');
  });

  test('oauth_ parameters may be split, or repeated with one value', async () => {
    const { oauth_token: token, ...rest } = oauthFor({ method: 'POST', url: URL });
    const form = `oauth_token=${token}`;
    expect(await withHeader(asHeader(rest), { form })).toBe('200');
    expect(await outcome({ form })).toBe('200');
    expect(await outcome({ form, signed: { form: '' } })).toBe('200');
    expect(await outcome({ form: `${form}&a=1&a=1`, signed: { form: 'a=1' } })).toBe(WRONG);
    expect((await answer({ form: 'oauth_token=other' })).report).toMatchObject({
      oauth_problem: 'parameter_rejected',
      oauth_parameters_rejected: 'oauth_token',
    });
  });

  test('the version may be absent, 1.0 or 1.0a', async () => {
    for (const version of [undefined, '1.0', '1.0a', '1.0A'])
      expect(await outcome({ oauth: { oauth_version: version } })).toBe('200');
    const call = { oauth: { oauth_version: '2.0' } };
    expect(await answer(call)).toMatchObject({
      outcome: '400 version_rejected',
      report: { oauth_acceptable_versions: '1.0-1.0' },
    });
    expect(await outcome(call, { ignoreVersion: true })).toBe('200');
  });

  test.each([
    'oauth_consumer_key',
    'oauth_token',
    'oauth_signature_method',
    'oauth_timestamp',
    'oauth_nonce',
  ])('a missing %s is named', async (name) => {
    expect(await answer({ oauth: { [name]: undefined } })).toMatchObject({
      outcome: '400 parameter_absent',
      report: { oauth_parameters_absent: name },
    });
  });

  test('a nonce is 1 to 255 characters of any kind', async () => {
    const nonceStore = createMemoryNonceStore();
    for (const nonce of ['1', 'n'.repeat(255), 'é'.repeat(255), '+/= "', Buffer.alloc(255, 0xff)])
      expect(await outcome({ oauth: { oauth_nonce: nonce } }, { nonceStore })).toBe('200');
    for (const nonce of ['n'.repeat(256), 'a\0'])
      expect(await outcome({ oauth: { oauth_nonce: nonce } })).toBe(MALFORMED);
  });

  test('PLAINTEXT needs no nonce and timestamp, and may be encoded once more', async () => {
    const oauth = { oauth_signature_method: 'PLAINTEXT', oauth_nonce: undefined, oauth_timestamp: undefined };
    const options = { baseUrl: 'https://h.test' };
    const key = `${encode(CREDENTIALS.secret)}&${encode(CREDENTIALS.tokenSecret)}`;
    expect(await outcome({ oauth }, options)).toBe('200');
    expect(await outcome({ oauth, signingKey: encode(key) }, options)).toBe('200');
    expect(await outcome({ oauth, signingKey: key.slice(0, -1) }, options)).toBe(WRONG);
    expect(await outcome({ oauth: { ...oauth, oauth_nonce: 'n' } }, options)).toBe('400 parameter_absent');
  });

  test.each([
    ['a broken escape beside a sound one', { target: '/r?a=100%&b=%41%', signed: { url: URL } }],
    ['a broken escape in a name', { form: '%zz%41=1', signed: { form: '' } }],
    ['a broken escape in the header', { headers: { authorization: 'OAuth oauth_nonce="%4"' } }],
    ['an unclosed quote', { headers: { authorization: 'OAuth oauth_nonce="abc' } }],
    ['a header without pairs', { headers: { authorization: 'OAuth abc' } }],
    ['a NUL in the consumer key', { key: 'a\0b' }],
    ['a token that is not UTF-8', { token: Buffer.from([0xff]) }],
    ['a timestamp that is no number', { oauth: { oauth_timestamp: '1e9' } }],
  ])('%s gets a clear 400', async (_what, call) => {
    expect(await answer(call)).toMatchObject({ outcome: MALFORMED, advice: expect.stringMatching(/\.$/) });
  });

  test('a request with no OAuth parameters gets a bare challenge, however odd it is', async () => {
    for (const call of [{}, { target: '/r?a=%' }, { form: 'a=%' }]) {
      const { status, challenge } = await answer(
        { ...call, signed: { url: URL, form: '' }, headers: { authorization: undefined } },
        { realm: 'My "API"' },
      );
      expect({ status, challenge }).toEqual({ status: 401, challenge: 'OAuth realm="My \\"API\\""' });
    }
  });

  test('what a client sent cannot break out of the challenge', async () => {
    const name = `oauth_${encode('"\r\nX-Evil: 1')}`;
    const { head, outcome: refused } = await answer({ target: `/r?${name}=1&${name}=2` });
    expect(refused).toBe(MALFORMED);
    expect(head).not.toMatch(/^X-Evil/m);
  });

  describe('two-legged', () => {
    const launch = async (call, options) =>
      (
        await answerBehind(
          [
            express.urlencoded({ extended: true }),
            guard(new TwoLeggedStrategy({ findConsumer, ...options })),
          ],
          { token: undefined, ...call },
        )
      ).outcome;

    test('takes no token or an empty one, signed as it arrived', async () => {
      expect(await launch({})).toBe('200');
      expect(await launch({ token: '' })).toBe('200');
      expect(await launch({ target: '/r?oauth_token=', signed: { url: URL } })).toBe(WRONG);
      expect(await launch({ token: CREDENTIALS.token, tokenSecret: '' })).toBe('401 token_rejected');
    });

    test('with lti, a query pair that is copied into the form may be signed once', async () => {
      const canvas = { target: '/r?m=51&q=1', form: 'm=51&roles=Learner', signed: { url: `${URL}?q=1` } };
      expect(await launch(canvas, { lti: true })).toBe('200');
      expect(await launch({ ...canvas, signed: {} }, { lti: true })).toBe('200');
      expect(await launch(canvas)).toBe(WRONG);
      expect(await launch({ ...canvas, form: 'm=52' }, { lti: true })).toBe(WRONG);
      expect(await launch({ ...canvas, target: '/r?m=51&m=51&q=1' }, { lti: true })).toBe(WRONG);
      expect(await outcome(canvas, { lti: true })).toBe(WRONG);
    });
  });
});

test('a request object may hold text that no socket would carry', async () => {
  expect(
    await outcomeOf(request({ target: '/r?q=日😀', signed: { url: `${URL}?q=${encode('日😀')}` } })),
  ).toBe('200');
  expect(await outcomeOf(request({ form: 'a=%EF%BF%BD&n=1&z=', body: { a: '\ud800', n: 1, z: null } }))).toBe(
    '200',
  );
  expect(await outcomeOf({ url: '/', headers: {} })).toBe('401 parameter_absent');
  expect(await outcomeOf({ url: '/', headers: { authorization: 'OAuth realm="r"' } })).toBe(
    '401 parameter_absent',
  );
  await expect(outcomeOf({ ...request(), method: '\u0147ET' })).rejects.toThrow('bytes');
});

test('a form of ten times the usual limit verifies once the limit is raised', async () => {
  const form = Array.from({ length: 49_000 }, (_, index) => `f${(index * 7919) % 49_000}=a+%c3%a9`).join('&');
  expect(await outcomeOf(request({ form }), { limits: { parameters: 50_000 } })).toBe('200');
});
