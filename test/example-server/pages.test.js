const fs = require('node:fs');
const path = require('node:path');
const { clientFor, startExample, statusOf } = require('../support/example');
const { send, serve } = require('../support/http');
const { describeWith, onPath, run, scratchFolder } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const SCRIPT = '<script>alert("x")</script>';
const PNG = Buffer.from('89504e470d0a1a0a00', 'hex');
const DATA_DIR = scratchFolder();

let example, url, client;
beforeAll(async () => ({ url, client } = example = await startExample({ DATA_DIR })));

async function register(visitor, fields) {
  const page = await visitor.submit(await visitor.open('/oauth/developer'), '/developer', {
    name: 'App',
    callbacks: 'oob',
    ...fields,
  });
  return {
    ...page,
    consumerKey: page.textOf('consumer-key'),
    consumerSecret: page.textOf('consumer-secret'),
  };
}

test('pages are hardened, and the cookie with them', async () => {
  const { headers } = await new Visitor(url).open('/login');
  expect(headers.get('content-security-policy')).toMatch(
    /default-src 'none'.*form-action 'self';frame-ancestors 'none'/,
  );
  expect(headers.get('cache-control')).toBe('no-store');
  expect(headers.get('set-cookie')).toMatch(/HttpOnly; SameSite=Lax$/);
  expect(await (await fetch(`${url}/health`)).json()).toEqual({ status: 'ok' });
});

test.each([
  '/login',
  '/signup',
  '/logout',
  '/photos',
  '/oauth/apps/revoke',
  '/oauth/developer',
  '/console/start',
  '/console/check',
])('POST %s is a 403 without its CSRF token', async (target) => {
  const visitor = await example.visitor.signIn();
  expect((await visitor.open(target, { username: 'demo', password: 'demo-password' })).status).toBe(403);
});

test('signing in changes the session, and signing out ends it', async () => {
  const visitor = new Visitor(url);
  const page = await visitor.open('/login');
  const anonymous = visitor.cookies.get('photos.sid');
  for (const wrong of [{ username: 'demo', password: 'wrong' }, { username: 'no\0body', password: 'x' }, {}])
    expect((await visitor.submit(page, '/login', wrong)).status).toBe(401);
  await visitor.signIn();
  const signedIn = new Map(visitor.cookies);
  expect(signedIn.get('photos.sid')).not.toBe(anonymous);
  await visitor.submit(await visitor.open('/'), '/logout');
  expect((await Object.assign(visitor, { cookies: signedIn }).open('/photos')).path).toBe('/login');
});

test.each(['https://evil.test/', '//evil.test', '/\\evil.test', '/\t/evil.test'])(
  'signing in does not go on to %j',
  async (next) => {
    const visitor = new Visitor(url);
    expect(
      (
        await visitor.submit(await visitor.open('/login'), '/login', {
          username: 'demo',
          password: 'demo-password',
          next,
        })
      ).path,
    ).toBe('/photos');
  },
);

test('a request that is still running cannot bring a session back after sign-out', async () => {
  const visitor = await new Visitor(url).signIn();
  const [page, cookies] = [await visitor.open('/console'), new Map(visitor.cookies)];
  // The console's step saves the session after a call of its own.
  const thief = Object.assign(new Visitor(url), { cookies: new Map(cookies) });
  await Promise.all([thief.submit(page, '/console/start'), visitor.submit(page, '/logout')]);
  expect((await Object.assign(thief, { cookies }).open('/photos')).path).toBe('/login');
});

test('an upload with a nested field name is refused', async () => {
  const body = new FormData();
  body.set('_csrf[400000000]', 'x');
  const cookie = `photos.sid=${(await new Visitor(url).signIn()).cookies.get('photos.sid')}`;
  expect((await fetch(`${url}/photos`, { method: 'POST', body, headers: { cookie } })).status).toBe(400);
});

test("signing in as somebody else leaves nothing of the earlier user's session", async () => {
  const visitor = await new Visitor(url).signUp('earlier');
  expect((await visitor.submit(await visitor.open('/console'), '/console/start')).html).toContain(
    'oauth_token_secret',
  );
  expect((await (await visitor.signIn()).open('/console')).html).not.toContain('oauth_token_secret');
});

test('sign-up says what is wrong', async () => {
  const visitor = new Visitor(url);
  const page = await visitor.open('/signup');
  expect(
    (await visitor.submit(page, '/signup', { username: 'DEMO', password: 'long enough' })).html,
  ).toContain('That name is taken');
  expect((await visitor.submit(page, '/signup', { username: 'a b', password: 'short' })).html).toMatch(
    /value="a b"[^]*Use 2 to 32[^]*at least 8/,
  );
});

test('force_login asks again without signing out, and cannot be stepped around', async () => {
  const [visitor, elsewhere] = [await new Visitor(url).signIn(), await new Visitor(url).signIn()];
  const link = client.authorizationUrl(await client.getRequestToken());
  const earlier = await visitor.open(link);
  const prompt = await visitor.open(`${link}&force_login=True`);
  expect(prompt.path).toBe('/login');
  expect((await visitor.open('/photos')).path).toBe('/photos');
  expect((await visitor.open(link)).path).toBe('/login');
  expect((await elsewhere.open(link)).path).toBe('/login');
  expect((await visitor.submit(earlier, '/authorize')).status).toBe(403);
  expect((await visitor.submit(prompt, '/login', { password: 'wrong' })).status).toBe(401);
  const dialog = await visitor.submit(prompt, '/login', { password: 'demo-password' });
  expect((await visitor.submit(dialog, '/authorize')).textOf('verifier')).toMatch(/^\w{8}$/);
});

test('a denial and an unknown token have pages of their own', async () => {
  const link = client.authorizationUrl(await client.getRequestToken());
  expect((await example.visitor.decide(link, { cancel: 'Deny' })).html).toContain('Access denied');
  expect(await example.visitor.open(link)).toMatchObject({
    status: 400,
    html: expect.stringContaining('unknown or has been used'),
  });
});

test('unticking every scope grants none, and the consumer can revoke', async () => {
  const signedFetch = client.withToken(await example.accessToken({ scope: undefined }));
  expect(await statusOf(signedFetch(`${url}/api/photos`))).toBe('403 permission_denied');
  await signedFetch(`${url}/oauth/revoke`, { method: 'POST' });
  expect(await statusOf(signedFetch(`${url}/api/me`))).toBe('401 token_rejected');
});

test("a developer registers an app and calls the API with a personal token, on the router's pages", async () => {
  const visitor = await new Visitor(url).signUp('owner');
  const { consumerKey, consumerSecret } = await register(visitor);
  const { textOf } = await visitor.submit(
    await visitor.open(`/oauth/developer/consumer?key=${consumerKey}`),
    `/token?key=${consumerKey}`,
  );
  const token = { type: 'access', token: textOf('token'), secret: textOf('token-secret') };
  const me = await clientFor(url, { consumerKey, consumerSecret }).withToken(token)(`${url}/api/me`);
  expect(await me.json()).toMatchObject({ username: 'owner', scopes: ['photos:read', 'photos:write'] });
});

test('"Not you?" leads through the sign-in back to the dialog', async () => {
  const visitor = await new Visitor(url).signUp('visiting');
  const dialog = await visitor.open(client.authorizationUrl(await client.getRequestToken()));
  const login = await visitor.open(/href="([^"]*)">Not you/.exec(dialog.html)[1]);
  expect(
    (await visitor.submit(login, '/login', { username: 'demo', password: 'demo-password' })).html,
  ).toMatch(/Allow <bdi>Demo App[^]*signed in as <bdi>demo/);
});

test.each([
  ['/photos/1/delete', '/photos'],
  ['/console/start', '/console'],
  ['/oauth/apps/revoke', '/oauth/apps'],
])('after the end of its session, a POST to %s leads through the sign-in to %s', async (action, page) => {
  const visitor = new Visitor(url);
  const login = await visitor.open(action, { _csrf: 'ended' });
  expect(
    await visitor.submit(login, '/login', { username: 'demo', password: 'demo-password' }),
  ).toMatchObject({ status: 200, path: page });
});

test("photos are their owner's alone", async () => {
  const stranger = await new Visitor(url).signUp('stranger');
  const [mine, theirs] = [
    client.withToken(await example.accessToken()),
    client.withToken(await example.accessToken({}, stranger)),
  ];
  const post = (body, query = '') => mine(`${url}/api/photos${query}`, { method: 'POST', body });
  const { id } = await (await post(PNG, '?title=Pier')).json();
  expect(await statusOf(post(new URLSearchParams({ title: SCRIPT })))).toBe('201');
  expect(await statusOf(post('<svg/>'))).toBe('400 parameter_rejected');

  const _csrf = /name="_csrf" value="(\w+)"/.exec((await stranger.open('/photos')).html)[1];
  await stranger.open(`/photos/${id}/delete`, { _csrf });
  expect(await (await theirs(`${url}/api/photos`)).json()).toEqual({ photos: [] });
  expect((await theirs(`${url}/api/photos/${id}`)).status).toBe(404);
  expect((await stranger.open(`/photos/${id}`)).status).toBe(404);
  expect(Buffer.from(await (await mine(`${url}/api/photos/${id}`)).arrayBuffer())).toEqual(PNG);
  expect((await example.visitor.open('/photos')).html).not.toContain('<script>alert');
});

test('the console calls only its own listener, whatever Host says', async () => {
  const trap = jest.fn((_req, res) => res.end());
  const { port } = await serve(trap);
  const visitor = await new Visitor(url).signIn();
  const body = `_csrf=${/name="_csrf" value="(\w+)"/.exec((await visitor.open('/console')).html)[1]}`;
  const headers = {
    host: `127.0.0.1:${port}`,
    cookie: `photos.sid=${visitor.cookies.get('photos.sid')}`,
    'content-type': 'application/x-www-form-urlencoded',
  };
  await send(example.port, { method: 'POST', url: '/console/start', headers, body });
  expect((await visitor.open('/console')).html).toContain(`POST ${url}/oauth/request_token`);
  expect(trap).not.toHaveBeenCalled();
});

test('neither the log nor the data folder holds a secret, a signature or a verifier', async () => {
  const signatures = [];
  const inQuery = clientFor(url, {
    placement: 'query',
    tokenMethod: 'GET',
    onSigned: ({ signature }) => signatures.push(signature, encodeURIComponent(signature)),
  });
  const [pending, proof] = await example.approvedToken();
  await statusOf(inQuery.getAccessToken({ ...pending, secret: 'wrong' }, proof));
  const token = await inQuery.getAccessToken(pending, proof);
  const shown = (await example.visitor.submit(await example.visitor.open('/console'), '/console/start')).html;
  const consoleToken = /oauth_token=(\w+)\noauth_token_secret=(\w+)/.exec(shown).slice(1);
  await example.printed(/console\/start[^]*"\/console"/);

  const log = example.stdout
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .join('\n');
  const data = fs
    .readdirSync(DATA_DIR)
    .map((name) => fs.readFileSync(path.join(DATA_DIR, name), 'latin1'))
    .join();
  expect(log).toContain('signature_invalid');
  for (const text of [
    ...signatures,
    ...consoleToken,
    pending.token,
    pending.secret,
    proof.verifier,
    token.token,
    token.secret,
    'demo-secret',
    'demo-password',
  ]) {
    expect({ text, inLog: log.includes(text), inData: data.includes(text) }).toEqual({
      text,
      inLog: false,
      inData: false,
    });
  }
});

describeWith({ curl: onPath('curl') })('the page for developers', () => {
  test('has a curl line that works when pasted, twice', async () => {
    const line = (await example.visitor.open('/oauth')).textOf('curl');
    expect(
      (await run('sh', ['-c', `${line}; ${line}`], { env: { PATH: process.env.PATH } })).stdout.match(
        /oauth_callback_confirmed=true/g,
      ),
    ).toHaveLength(2);
  });
});
