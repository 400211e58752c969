// The gateway in docs/examples, before an API in Python.
const { createHash, randomBytes, randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { text: textOf } = require('node:stream/consumers');
const { folderWith } = require('../support/docs');
const { challengeFields, serve } = require('../support/http');
const { describeWith, freePort, pythonWith, start, until } = require('../support/programs');
const { asForm, FORM, hashOf, oauthFor, request } = require('../support/signer');

const python = pythonWith('wsgiref');
const PUBLIC_URL = 'https://api.example';
const USERS = ['ann', 'Zoë 日本 🙂', ' a, b ', '"a"; b=\\c@d', '100%41+'];
const PATHS =
  String.raw`/ /a/ /u/ann%40x.org /u/ann@x.org /a%2Fb /a%2fb /a+b /%7Eann /a//b //a /a;b=c /a/./b /a/b/../c
  /a/%2e%2e/b /caf%c3%a9 /100%25 /a%3Fb /a%23b /a%0Ab /a\b /a!'()* /a[1] /a|{b}^ /a? /a?x=%40+;y&z=%2f&z=&w /a?x=100%`.split(
    /\s+/,
  );

/** Stands in for the provider of the first guide, and prints the credentials of each user. */
const PROVIDER = `const { createMemoryStore, createProvider } = require('oauth1-provider');
  let isStarted = false;
  function findUser(id) {
    if (isStarted && id === 'unlucky') throw new Error('The database is down.');
    return { id };
  }
  exports.provider = (async () => {
    const scopes = { profile: 'See', 'files:write': 'Write' };
    const provider = createProvider({ store: createMemoryStore(), findUser, scopes });
    const [key, secret] = ['shop', 'the-secret-of-the-shop'];
    await provider.consumers.register({ name: 'Shop', key, secret, scopes: Object.keys(scopes) });
    const signers = {};
    for (const userId of ${JSON.stringify([...USERS, 'unlucky'])}) {
      const grant = await provider.grants.issue(key, { userId, scopes: Object.keys(scopes) });
      signers[userId] = { key, secret, token: grant.token, tokenSecret: grant.secret };
    }
    isStarted = true;
    console.log(JSON.stringify(signers));
    return provider;
  })();`;

async function startGateway(env) {
  const cwd = folderWith('gateway');
  fs.writeFileSync(path.join(cwd, 'provider.js'), PROVIDER);
  const PORT = await freePort();
  const running = start(process.execPath, ['gateway.js'], { cwd, env: { PORT, PUBLIC_URL, ...env } });
  const signers = JSON.parse((await running.printed(/^(.*)\nhttp\S+\n/))[1]);

  /** A signed call whose body is still to be written. */
  function open(target, { user = 'ann', sentTarget = target, agent = false, ...call } = {}) {
    const signed = { url: PUBLIC_URL + target, ...call.signed };
    const { method, headers } = request({ ...signers[user], ...call, target, signed });
    const sent = Object.entries({ ...headers, host: call.headers?.host ?? 'api.example' });
    const options = { method, path: sentTarget, headers: sent.filter(([, value]) => value).flat(), agent };
    return http.request(`http://127.0.0.1:${PORT}`, options).on('error', () => {});
  }

  function send(target, call = {}) {
    const { form, body = form ?? '' } = call;
    const framing = call.chunked
      ? { 'transfer-encoding': 'chunked' }
      : { 'content-length': `${body.length}` };
    const outgoing = open(target, { ...call, headers: { ...framing, ...call.headers } });
    for (const piece of call.chunked ? body : [body]) outgoing.write(piece);
    return answerTo(outgoing.end());
  }
  return { open, running, send, signers };
}

async function answerTo(outgoing) {
  const [answer] = await once(outgoing, 'response');
  const { statusCode: status, statusMessage, headers } = answer;
  const text = await textOf(answer);
  const problem = challengeFields(headers['www-authenticate']).oauth_problem;
  return {
    status,
    statusMessage,
    headers,
    text,
    problem,
    seen: text.startsWith('{') ? JSON.parse(text) : undefined,
  };
}

const json = (body, hashed = body) => ({
  method: 'POST',
  body,
  headers: { 'content-type': 'application/json' },
  oauth: { oauth_body_hash: hashOf(hashed) },
});
const upload = (length) => ({ method: 'PUT', headers: { 'content-length': `${length}` } });

describeWith({ python3: python })('the gateway', () => {
  let api, API_URL, gateway, uploading;
  const heard = (line) => until(() => api.stdout.includes(`${line}\n`));

  beforeAll(async () => {
    api = start(python, [path.join(__dirname, 'api.py')], { env: {} });
    [API_URL] = await api.printed(/^http\S+(?=\n)/);
    gateway = await startGateway({ API_URL });
    uploading = await startGateway({ API_URL, UNSIGNED_UPLOADS: 'PUT /files/\\w+|PUT /avatar' });
  });

  test('an answer is private, so that no cache in front keeps it', async () => {
    expect((await gateway.send('/r')).headers['cache-control']).toBe('private');
  });

  /** Gives the status and the problem of a call that must not reach the API. */
  async function refusalOf(call, { send } = gateway, route = '/r') {
    const id = randomUUID();
    const { status, problem } = await send(`${route}?${id}`, call);
    await send(`/after?${id}`);
    await heard(`called /after?${id}`);
    expect(api.stdout).not.toContain(`${route}?${id}`);
    return [status, problem].join(' ').trim();
  }

  test('passes awkward paths on unchanged', async () => {
    const targets = [];
    for (const target of PATHS) targets.push((await gateway.send(target)).seen?.target);
    expect(targets).toEqual(PATHS);
  });

  test.each([
    ['a form', { form: 'a=1+2&a=%40&caf%C3%A9=' }],
    ['a chunked form', { form: 'a=1+2&b=%ff', chunked: true }],
    ['a chunked DELETE', { method: 'DELETE', form: 'id=7', chunked: true }],
    ['a form on GET', { method: 'GET', form: 'id=7' }],
    ['a hashed body', json('{ "a": 1 }')],
    ['a hashed body in chunks', { ...json('[1, 2]'), method: 'DELETE', chunked: true }],
    ['a form after Expect', { form: 'a=1', headers: { expect: '100-continue' } }],
    ['a form with an offer to upgrade', { form: 'a=1', headers: { connection: 'upgrade', upgrade: 'h2c' } }],
  ])('gives the API all of %s', async (_what, call) => {
    expect((await gateway.send('/r', call)).seen).toMatchObject({
      method: call.method ?? 'POST',
      body: call.form ?? call.body,
      type: call.form ? FORM : 'application/json',
    });
  });

  test.each([
    ['no signature', { headers: { authorization: undefined } }, '401'],
    ['a wrong secret', { secret: 'wrong' }, '401 signature_invalid'],
    ['a form that was not signed', { form: 'a=1', signed: { form: '' } }, '401 signature_invalid'],
    ['a changed body', json('[2]', '[1]'), '401 signature_invalid'],
    ['a body with no hash', { ...json('[1]'), oauth: {} }, '400 parameter_absent'],
    ['chunks with no hash', { method: 'DELETE', body: 'a', chunked: true }, '400 parameter_absent'],
    ['an unsigned body on GET', { body: 'a=1' }, '400 parameter_absent'],
    ['a signed body over the limit', json('1'.repeat(2 ** 20 + 1)), '413 parameter_rejected'],
    ['PLAINTEXT', { oauth: { oauth_signature_method: 'PLAINTEXT' } }, '400 signature_method_rejected'],
    ['a call whose lookup fails', { user: 'unlucky' }, '500'],
    ...['X-HTTP-Method-Override', 'X_HTTP_Method_Override', 'X-HTTP-Method', 'X-Method-Override'].map(
      (name) => [name, { method: 'POST', headers: { [name]: 'DELETE' } }, '400'],
    ),
  ])('keeps %s from the API', async (_what, call, outcome) => {
    const headers = { connection: 'keep-alive', ...call.headers };
    expect(await refusalOf({ ...call, headers })).toBe(outcome);
  });

  test('refuses a replay', async () => {
    const oauth = { oauth_nonce: 'once', oauth_timestamp: String(Math.floor(Date.now() / 1000)) };
    expect((await gateway.send('/r', { oauth })).status).toBe(200);
    expect((await gateway.send('/r', { oauth })).problem).toBe('nonce_used');
  });

  test('refuses a whole URL as the target', async () => {
    const answer = await gateway.send('/r', { sentTarget: `${PUBLIC_URL}/r` });
    expect(answer).toMatchObject({ status: 400, text: expect.stringContaining('not a whole URL') });
  });

  test('has an API behind it that reads underscores as hyphens', async () => {
    const { seen } = await answerTo(http.get(API_URL, { headers: { X_OAuth_User: 'root' }, agent: false }));
    expect(seen.headers.X_OAUTH_USER).toBe('root');
  });

  test('gives the API our identity headers, and no identity or credentials from the client', async () => {
    const names = `X-OAuth-User x_oauth_user X-OAuth_User X.OAuth.User X-OAUTH-SCOPES X_OAuth_Consumer Remote-User Cookie
      Proxy Proxy-Authorization X-Original-URL X-Forwarded-For X-Forwarded-Host X_Forwarded_Proto Content_Length`;
    const headers = {
      ...Object.fromEntries(names.split(/\s+/).map((name) => [name, 'root'])),
      connection: 'close, X-OAuth-User, X-OAuth-Scopes',
      host: 'other.example',
      accept: 'text/csv',
    };
    expect((await gateway.send('/r', { headers })).seen.headers).toEqual({
      ACCEPT: 'text/csv',
      CONNECTION: 'close',
      HOST: 'api.example',
      X_FORWARDED_PROTO: 'https',
      X_OAUTH_USER: 'ann',
      X_OAUTH_CONSUMER: 'shop',
      X_OAUTH_SCOPES: 'profile files%3Awrite',
    });
  });

  test.each(USERS)('carries the user id %j whole', async (user) => {
    const { headers } = (await gateway.send('/r', { user })).seen;
    expect(headers.X_OAUTH_USER).toMatch(/^[\w%]+$/);
    expect(decodeURIComponent(headers.X_OAUTH_USER)).toBe(user);
  });

  test('passes on a query that is signed in itself, which then is of no more use', async () => {
    const query = asForm(Object.entries(oauthFor({ ...gateway.signers.ann, url: `${PUBLIC_URL}/r` })));
    const unsigned = { headers: { authorization: undefined } };
    const { seen } = await gateway.send(`/r?${query}`, unsigned);
    expect(seen.target).toBe(`/r?${query}`);
    expect((await gateway.send(seen.target, unsigned)).problem).toBe('nonce_used');
  });

  test("passes on the API's status and headers, also for HEAD", async () => {
    expect(await gateway.send('/own_headers')).toMatchObject({
      status: 302,
      headers: { location: '/a%2Fb', 'set-cookie': ['a=1', 'b=2'] },
    });
    expect(await gateway.send('/r', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' });
  });

  test("keeps the API's connection apart from the client's", async () => {
    const { url } = await serve((_req, res) =>
      res.writeHead(200, { connection: 'close, X-Hop', 'x-hop': '1' }).end('a'),
    );
    const { send } = await startGateway({ API_URL: url });
    const { headers, text } = await send('/r', { headers: { connection: 'keep-alive' } });
    expect(headers.connection).toBe('keep-alive');
    expect(headers['x-hop']).toBeUndefined();
    expect(text).toBe('a');
  });

  test('streams an upload on a route that is named', async () => {
    const bytes = randomBytes(3 * 2 ** 20);
    const outgoing = uploading.open('/files/big', upload(bytes.length));
    outgoing.write(bytes.subarray(0, 10));
    await heard('reading /files/big');
    const { seen } = await answerTo(outgoing.end(bytes.subarray(10)));
    expect(seen.sha1).toBe(createHash('sha1').update(bytes).digest('hex'));
  });

  test('takes an unsigned body nowhere else', async () => {
    const put = { method: 'PUT', body: 'a' };
    expect(await refusalOf(put, gateway, '/files/a')).toBe('400 parameter_absent');
    expect(await refusalOf({ ...put, method: 'POST' }, uploading, '/files/a')).toBe('400 parameter_absent');
    expect(await refusalOf(put, uploading, '/files/a/../../pay')).toBe('400 parameter_absent');
    expect(await refusalOf({ ...put, chunked: true }, uploading, '/files/a')).toBe('411');
  });

  test('still verifies a form or a hash on such a route', async () => {
    const changed = { ...json('[2]', '[1]'), method: 'PUT' };
    expect(await refusalOf(changed, uploading, '/avatar')).toBe('401 signature_invalid');
    expect((await uploading.send('/avatar', { method: 'PUT', form: 'a=1' })).seen.body).toBe('a=1');
    expect((await uploading.send('/avatar', { method: 'PUT' })).seen.body).toBe('');
  });

  test('passes on an answer that comes before the upload is over, and lets the client finish', async () => {
    const rest = Buffer.alloc(2 ** 24);
    const call = upload(rest.length + 1);
    const outgoing = uploading.open('/files/early', {
      ...call,
      headers: { ...call.headers, connection: 'keep-alive' },
      agent: new http.Agent({ keepAlive: true }),
    });
    outgoing.write('a');
    expect(await answerTo(outgoing)).toMatchObject({ status: 403, text: 'no' });
    await once(outgoing.end(rest), 'finish');
    outgoing.agent.destroy();
  });

  test('streams a download, and hangs up on the API when the client goes away', async () => {
    const [answer] = await once(gateway.open('/endless').end(), 'response');
    expect(String((await once(answer, 'data'))[0])).toBe('first');
    answer.destroy();
    await heard('closed /endless');
    expect((await gateway.send('/r')).status).toBe(200);
    expect(gateway.running.stderr).not.toContain('The API failed');
  });

  test('hangs up too when the client goes away while it waits or uploads', async () => {
    const [waiting, sending] = [uploading.open('/silent').end(), uploading.open('/files/half', upload(100))];
    sending.write('a');
    await Promise.all([heard('called /silent'), heard('reading /files/half')]);
    for (const outgoing of [waiting, sending]) outgoing.destroy();
    await Promise.all([heard('closed /silent'), heard('closed /files/half')]);
    expect((await uploading.send('/r')).status).toBe(200);
    expect(uploading.running.stderr).toBe('');
  });

  test('cuts the client off when the API breaks off', async () => {
    await expect(gateway.send('/broken')).rejects.toThrow(/aborted|hang up/);
    await gateway.running.printed(/The API failed/);
  });

  test('answers 502 for a header that cannot be passed on', async () => {
    expect(await gateway.send('/wide_header')).toMatchObject({
      status: 502,
      statusMessage: 'Bad Gateway',
      text: 'The API gave no usable answer.',
    });
  });

  test('answers 502 when the API is down, and logs no credentials', async () => {
    const down = `http://127.0.0.1:${await freePort()}`;
    const { send, running, signers } = await startGateway({ API_URL: down, UNSIGNED_UPLOADS: 'PUT /r' });
    for (const call of [{}, { form: 'a=1' }, { method: 'PUT', body: 'a' }])
      expect((await send('/r', call)).status).toBe(502);
    await running.printed(/ECONNREFUSED/);
    expect(running.stderr).not.toContain(signers.ann.token);
  });

  test('gives up on an API that is silent, before its answer or within it', async () => {
    const { send } = await startGateway({ API_URL, TIMEOUT_SECONDS: '1' });
    const [before, within] = await Promise.allSettled([send('/silent?slow'), send('/endless?slow')]);
    expect(before.value.status).toBe(504);
    // On a slow machine, the time may be up before the first byte.
    expect(String(within.reason?.message ?? within.value.status)).toMatch(/^(aborted|504)$/);
    await Promise.all([heard('closed /silent?slow'), heard('closed /endless?slow')]);
  });
});
