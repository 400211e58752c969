// What services in the field answer and demand, on mocks.
const { buffer, text } = require('node:stream/consumers');
const { setTimeout: sleep } = require('node:timers/promises');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { ProtocolError, RefusedError } = require('oauth1-provider/client');
const { clientFor } = require('../support/example');
const { challengeFields, serve } = require('../support/http');
const { logged } = require('../support/logged');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS } = require('../support/signer');

const OURS = { consumerKey: CREDENTIALS.key, consumerSecret: CREDENTIALS.secret };
const ACCESS = { type: 'access', token: CREDENTIALS.token, secret: CREDENTIALS.tokenSecret };
const PENDING = { type: 'request', token: 't', secret: 'pending/secret' };
const PAIR = 'oauth_token=t&oauth_token_secret=s&oauth_callback_confirmed=true';

async function service(handler, options) {
  const seen = [];
  const { url } = await serve((req, res) => handler(seen[seen.push(req) - 1], res));
  return { url, seen, client: clientFor(url, options) };
}
const answering = (status, body, headers, options) =>
  service((_req, res) => res.writeHead(status, headers).end(body), options);
const failureOf = (call) => call.then(Promise.reject.bind(Promise), (error) => error);

test.each(['application/json', 'text/html', 'application/x-www-form-urlencoded'])(
  'a token in JSON is read under %s, and loses no digit',
  async (type) => {
    const json = `\ufeff {"oauth_token":"a+b%20","oauth_token_secret":"","oauth_callback_confirmed":true,
      "oauth_expires_in":60,"user_id":12345678901234567890,"user":{"name":"Zoë 7"},"none":null}`;
    const { client } = await answering(200, json, { 'content-type': type }, { now: () => 1000 });
    expect((await client.getRequestToken()).token).toBe('a+b%20');
    expect(await client.getAccessToken(PENDING, { verifier: 'v' })).toEqual({
      type: 'access',
      token: 'a+b%20',
      secret: '',
      issuedAt: 1000,
      expiresAt: 61_000,
      params: {
        oauth_callback_confirmed: 'true',
        oauth_expires_in: '60',
        user_id: '12345678901234567890',
        user: '{"name":"Zoë 7"}',
      },
    });
  },
);

describe('a failure', () => {
  const REASONS = [
    'Callback not approved',
    '<html><style>p { color: red }</style><p>Callback\nnot <b>approved</b></p>',
    '{"errors":[{"code":415,"message":"Callback not approved"}]}',
    '{"broken": Callback not approved',
  ];

  test.each([200, 400, 401, 500].flatMap((status) => REASONS.map((body) => [status, body])))(
    'under %i keeps its reason: %s',
    async (status, body) => {
      const error = await failureOf((await answering(status, body)).client.getRequestToken());
      expect(error).toBeInstanceOf(status === 200 ? ProtocolError : RefusedError);
      expect(error.text).toBe(body);
      expect(error.message).toMatch(/It said: [^<]*Callback not approved/);
    },
  );

  test.each([200, 401])('under %i is quoted on one short line, with no secret', async (status) => {
    const consumerSecret = 'c&nsumer/s3cret';
    const body = `\x1b[2J\u202eExpected\n${consumerSecret} c%2526nsumer%252Fs3cret c&amp;nsumer/s3cret pending\\/secret
      {"data":{"tokenSecret":"fresh1"}} <oauth_token_secret>fresh2</oauth_token_secret> ${'x'.repeat(100_000)}`;
    const { client } = await answering(status, body, {}, { consumerSecret });
    const error = await failureOf(client.getAccessToken(PENDING, { verifier: 'v' }));
    expect(error.message).toMatch(/^[ -~]{300,400}$/);
    expect(logged(error) + JSON.stringify(error)).not.toMatch(/s3cret|pending|fresh/);
  });

  test('whose report repeats a secret can be logged', async () => {
    const report = `oauth_problem=signature_invalid&oauth_signature=abc&oauth_problem_advice=Bad%0Ademo-secret%26${'x'.repeat(5000)}`;
    const error = await failureOf((await answering(401, report)).client.getRequestToken());
    expect(logged(error)).not.toMatch(/demo-secret|'abc'/);
    expect(error.message).toMatch(/^.{1,700}$/);
  });

  test('in JSON of any depth is still a response', async () => {
    const { client, url } = await answering(500, `{"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}`);
    expect((await client.fetch(url)).status).toBe(500);
  });

  test('does not repeat an xAuth password or a PLAINTEXT signature', async () => {
    const echo = async (req, res) =>
      res.writeHead(401).end(`${await text(req)} open+sesame ${req.headers.authorization}`);
    const { client } = await service(echo, { signatureMethod: 'PLAINTEXT' });
    const { message } = await failureOf(client.xauth({ username: 'ann', password: 'open sesame' }));
    expect(message).toContain('x_auth_username=ann');
    expect(message).not.toMatch(/sesame|demo-secret/);
  });

  test.each([
    'oauth_problem=timestamp_refused,oauth_acceptable_timestamps=1-2,oauth_problem_advice=Wait, then retry',
    'oauth_acceptable_timestamps=1-2, oauth_problem=timestamp_refused&oauth_problem_advice=Wait,+then+retry',
    '{"oauth_problem":"timestamp_refused","oauth_acceptable_timestamps":"1-2","oauth_problem_advice":"Wait, then retry"}',
  ])('is read as a report: %s', async (body) => {
    for (const status of [200, 400])
      await expect((await answering(status, body)).client.getRequestToken()).rejects.toMatchObject({
        problem: 'timestamp_refused',
        advice: 'Wait, then retry',
        details: { oauth_acceptable_timestamps: '1-2' },
      });
  });

  test.each([401, 404, 503, 999])('under %i keeps its body through a garbage collection', async (status) => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const { client, url } = await answering(status, 'the reason');
    const response = await client.fetch(url).catch((error) => error.response);
    for (let round = 0; round < 3; round++) await sleep(10).then(() => collect());
    expect(response.status).toEqual(status);
    expect(response.ok).toBe(false);
    expect(response.url).toBe(`${url}/`);
    expect(await response.text()).toBe('the reason');
  });

  test('whose body stays open or breaks off does not block the call, and the rest can still be read', async () => {
    let open;
    const { client, url } = await service((req, res) => {
      open = res.writeHead(Number(req.url.slice(1)) || 500);
      res.write('so far', () => req.headers.cut && res.destroy());
    });
    const response = await client.fetch(`${url}/503`);
    open.end(', and the rest');
    expect(response.status).toBe(503);
    expect(await response.text()).toBe('so far, and the rest');
    expect((await client.fetch(`${url}/502`, { headers: { cut: 'yes' } })).status).toBe(502);
    const errors = await Promise.all([client.fetch(`${url}/401`), client.getRequestToken()].map(failureOf));
    expect(errors.map(({ status, text }) => ({ status, text }))).toEqual([
      { status: 401, text: 'so far' },
      { status: 500, text: 'so far' },
    ]);
  });
});

describe('headers', () => {
  test.each([{ 'User-Agent': 'app' }, new Headers({ 'user-agent': 'app' }), [['User-Agent', 'app']]])(
    "of the client go with every call, and a call's own win: %p",
    async (...given) => {
      const headers = typeof given[0][0] === 'string' ? given : given[0];
      const { client, seen, url } = await answering(200, PAIR, {}, { headers });
      const calls = [
        (own) => client.getRequestToken(own),
        (own) => client.getAccessToken(PENDING, { verifier: 'v', ...own }),
        (own) => client.xauth({ username: 'u', password: 'p', ...own }),
        (own) => client.renew({ ...ACCESS, sessionHandle: 'h' }, own),
        (own) => client.fetch(url, own),
        (own) => client.withToken(ACCESS)(url, own),
      ];
      for (const call of calls) await call().then(() => call({ headers: { 'USER-agent': 'call' } }));
      expect(seen.map((req) => req.headers['user-agent'])).toEqual(calls.flatMap(() => ['app', 'call']));
    },
  );

  test('that are unfit are an error, which does not repeat them', async () => {
    for (const headers of ['a: b', null, { a: undefined }, { a: 'key\n1' }, { 'Content-Type': 'text/xml' }])
      expect(() => clientFor('http://127.0.0.1', { headers })).toThrow(/headers must be(?!.*key)/);
    const { client, seen } = await answering(200, PAIR);
    await expect(
      client.getRequestToken({ params: { scope: 'a' }, headers: { 'content-type': 'application/json' } }),
    ).rejects.toThrow('as a form');
    expect(seen).toEqual([]);
  });
});

test.each([
  ['error=access_denied', 'user_refused'],
  ['oauth_token=t&error=access_denied&oauth_verifier=v', 'user_refused'],
  ['oauth_token=t&error=server_error', 'server_error'],
])('a callback with %s is a refusal, even for Core 1.0', async (query, problem) => {
  const { client, seen } = await answering(200, PAIR, {}, { allowCore10: true });
  await expect(
    client.getAccessToken(PENDING, { callbackUrl: `/?${query}&error_description=No+thanks` }),
  ).rejects.toMatchObject({ name: 'RefusedError', problem, advice: 'No thanks' });
  expect(seen).toEqual([]);
  await expect(
    client.getAccessToken(PENDING, { callbackUrl: `/?${query}&oauth_token=other` }),
  ).rejects.toThrow(ProtocolError);
  const own = '/?error=/sorry&oauth_token=t&oauth_verifier=v';
  expect((await client.getAccessToken(PENDING, { callbackUrl: own })).token).toBe('t');
});

test('a Location in raw UTF-8 is encoded once, with a realm for each URL, and the response says so', async () => {
  const location = Buffer.from('/Zoë?q=é').toString('latin1');
  const { client, seen, url } = await service(
    async (req, res) => res.writeHead(req.url === '/old' ? 302 : 200, { location }).end(await outcomeOf(req)),
    { ...OURS, realm: (target) => target.split('?')[0] },
  );
  const response = await client.withToken(ACCESS)(`${url}/old`);
  const clone = response.clone();
  expect(response.redirected).toBe(true);
  expect(clone.redirected).toBe(true);
  expect(await clone.text()).toBe('200');
  expect(response.url).toBe(`${url}/Zo%C3%AB?q=%C3%A9`);
  expect(await response.text()).toBe('200');
  expect(seen.map((req) => challengeFields(req.headers.authorization).realm)).toEqual([
    `${url}/old`,
    `${url}/Zoë`,
  ]);
  expect((await client.fetch(`${url}/new`)).redirected).toBe(false);
  await expect(clientFor(url, { realm: async () => 'late' }).fetch(url)).rejects.toThrow(
    'must return a string',
  );
});

test.each([
  ['a FormData', (url, init) => [url, init]],
  ['a Request', (url, init) => [new Request(url, init)]],
  [
    'a stream',
    (url, init) => {
      const { body, headers } = new Request(url, init);
      return [url, { ...init, body, headers }];
    },
  ],
])('signMultipartFields signs the text fields of %s, as they arrive', async (_kind, argumentsOf) => {
  // As Flickr does, this service verifies the text fields as if they were a form.
  const flickr = async (req, res) => {
    const form = await new Response(await buffer(req), { headers: req.headers }).formData();
    const body = new URLSearchParams([...form].filter(([name]) => name !== 'photo'));
    const headers = { host: req.headers.host, authorization: req.headers.authorization };
    headers['content-type'] = 'application/x-www-form-urlencoded';
    res.end(
      `${await outcomeOf({ method: 'POST', url: req.url, headers, body })} ${await form.get('photo').text()}`,
    );
  };
  const { url } = await serve(flickr);
  const body = new FormData();
  for (const value of ['Zoë &\nme', '']) body.append('title', value);
  body.set('photo', new Blob(['pixels']), 'a.jpg');
  const upload = async (options) => {
    const signedFetch = clientFor(url, { ...OURS, ...options }).withToken(ACCESS);
    return (await signedFetch(...argumentsOf(`${url}/upload?q=1`, { method: 'POST', body }))).text();
  };
  expect(await upload({ signMultipartFields: true })).toBe('200 pixels');
  expect(await upload()).toBe('401 signature_invalid pixels');
});
