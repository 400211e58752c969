// `oauth1 check`, against real set-ups that are right, and that are wrong in one way.
const express = require('express');
const { createMemoryStore, createProvider, TokenStrategy } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { behindProxy, CONSUMER, startApp } = require('../support/behind-proxy');
const { fileWith, oauth1, preloading } = require('../support/command');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { describeWith, freePort } = require('../support/programs');
const { configurationsOf, PROXIES } = require('../support/proxies');
const { storedGrants } = require('../support/stored-grants');

const NAMES = ['tls', 'clock', 'signature', 'query', 'form', 'path', 'replay'];
const UNSIGNED = { query: null, form: null, path: null, replay: null };
const FLAGS = ['-c', CONSUMER.consumerKey, '-C', CONSUMER.consumerSecret];

/** `faults` has every check that does not pass: null, or a pattern for the advice of its failure. */
async function expectFindings(url, faults, env = {}, flags = FLAGS) {
  const { code, stdout } = await oauth1(['check', url, ...flags, '--json'], { env });
  expect(JSON.parse(stdout)).toEqual(
    NAMES.map((check) => ({
      check,
      ok: faults[check] === null ? null : !faults[check],
      advice: expect.stringMatching(faults[check] === null ? /could not be checked/ : (faults[check] ?? /./)),
    })),
  );
  expect(code).toBe(Object.values(faults).some(Boolean) ? 1 : 0);
}

async function expectBehind(name, text, options, faults) {
  const { proxy, baseUrl } = await behindProxy(name, text, options);
  await expectFindings(`${baseUrl}/oauth`, faults, proxy.env);
  await proxy.stop();
}

const [NGINX] = configurationsOf('nginx');
const nginxWith = (line) => NGINX.replace('proxy_http_version', `${line} proxy_http_version`);
const TWO_NODES = `upstream app { server 127.0.0.1:3000; server 127.0.0.1:3001; }
  ${NGINX.replace('127.0.0.1:3000', 'app')}`;

for (const [name, program] of Object.entries(PROXIES)) {
  describeWith({ [name]: program })(name, () => {
    const [whole, stripping] = configurationsOf(name);
    test("passes with the manual's configurations", async () => {
      await expectBehind(name, whole, {}, {});
      await expectBehind(name, stripping, { prefix: '/api' }, {});
    });

    const [usual, change] = {
      nginx: [NGINX.replace('location /', 'location /api/').replace('3000;', '3000/;'), /decodes escapes/],
      apache2: [stripping.replace(' nocanon', '').replace('MergeSlashes Off', ''), /decodes escapes/],
      caddy: [stripping.replace('handle', 'handle_path').replace(/uri .*/, ''), /A proxy (decodes|merges)/],
      haproxy: [
        stripping.replace('server one', 'http-request replace-path (.*)//(.*) \\1/\\2\nserver one'),
        /merges slashes/,
      ],
    }[name];
    test('fails `path` with one that changes it', () =>
      expectBehind(name, usual, { prefix: '/api' }, { path: change }));
  });
}

describeWith({ nginx: PROXIES.nginx })('behind nginx', () => {
  const trimming = (req, _res, next) => {
    for (const [name, value] of Object.entries(req.body ?? {})) req.body[name] = value.trim?.() ?? value;
    next();
  };
  const limit = (rest) =>
    `limit_req_zone $server_name zone=all:1m rate=1r/m; ${nginxWith(`limit_req zone=all ${rest}`)}`;

  test.each([
    [
      'a wrong baseUrl',
      NGINX,
      { baseUrl: 'https://h.test' },
      { signature: /checked https:..h.test.oauth.*baseUrl/, ...UNSIGNED },
    ],
    [
      'a lost header',
      nginxWith('proxy_set_header Authorization "";'),
      {},
      { signature: /Authorization header/, ...UNSIGNED },
    ],
    [
      'a clock that is a little off',
      NGINX,
      { now: () => Date.now() - 120_000 },
      { clock: /1[12]\d seconds behind/ },
    ],
    [
      'a clock that is far off',
      NGINX,
      { now: () => Date.now() + 3_600_000 },
      { clock: /3[56]\d\d seconds ahead/ },
    ],
    [
      'a rewrite that drops a final slash',
      nginxWith('rewrite ^/(.*)/$ /$1 break;'),
      {},
      { path: /merges slashes/ },
    ],
    [
      'a replaced prefix with no proxyPrefix',
      configurationsOf('nginx')[1].replace('$ $rest', () => '$ /v1$rest'),
      { prefix: '/api', before: [(req, _res, next) => next(void (req.url = req.url.replace('/v1', '')))] },
      { signature: /api.v1.oauth.*proxyPrefix/, ...UNSIGNED },
    ],
    [
      'a bare 503',
      nginxWith('return 503;'),
      {},
      { clock: null, signature: /app runs.*rate limit/, ...UNSIGNED },
    ],
    ['a lost query', nginxWith('if ($arg_a) { set $args ""; }'), {}, { query: /pass the query on/ }],
    [
      'a lost body',
      nginxWith('proxy_pass_request_body off; proxy_set_header Content-Length "";'),
      {},
      { form: /pass the body on/ },
    ],
    [
      'middleware that changes a form',
      NGINX,
      { before: [express.urlencoded(), trimming] },
      { form: /captureRawBody/ },
    ],
    ['a parser that changes nothing', NGINX, { before: [express.urlencoded({ extended: true })] }, {}],
    ['two processes with their own nonces', TWO_NODES, { nodes: 2 }, { replay: /one nonce store/ }],
    ['allowReplay', NGINX, { allowReplay: true }, { clock: null, replay: /allowReplay/ }],
    ['a rate limit that sets in early', limit('burst=1 nodelay;'), {}, { clock: null, ...UNSIGNED }],
    [
      'a rate limit that sets in late',
      limit('burst=11 nodelay; limit_req_status 429;'),
      {},
      { replay: null },
    ],
    [
      'a cache',
      nginxWith('return 200 "oauth_token=a&oauth_token_secret=b";'),
      {},
      { clock: null, signature: /cache/, ...UNSIGNED },
    ],
    [
      'an app that is down',
      NGINX.replace('3000;', '3000; return 502;'),
      {},
      { clock: null, signature: /502.*app runs/, ...UNSIGNED },
    ],
  ])('%s', (_what, text, options, faults) => expectBehind('nginx', text, options, faults));

  test('two processes with one store pass', async () => {
    await expectBehind('nginx', TWO_NODES, { nodes: 2, store: createMemoryStore() }, {});
  });

  test('a certificate that is not trusted fails `tls`, and nothing passes', async () => {
    const { baseUrl } = await behindProxy('nginx', NGINX);
    await expectFindings(`${baseUrl}/oauth`, {
      tls: /self.signed.*NODE_EXTRA_CA_CERTS/,
      clock: null,
      signature: null,
      ...UNSIGNED,
    });
  });
});

test('plain http fails `tls` under any name but loopback', async () => {
  const { port } = await startApp({ allowInsecureHttp: true });
  const toLoopback = fileWith(`const dns = require('node:dns');
    const { lookup } = dns;
    dns.lookup = (_name, ...rest) => lookup('127.0.0.1', ...rest);`);
  await expectFindings(`http://h.test:${port}/oauth`, { tls: /plain http/ }, preloading(toLoopback));
});

test('it stays under its URL, makes only request tokens, and shows no secret', async () => {
  const [store, paths] = [createMemoryStore(), []];
  const note = (req, _res, next) => next(void paths.push(req.path));
  const { url } = await startApp({ store, before: [note] });
  const { code, stdout } = await oauth1(['check', `${url}/oauth/`, ...FLAGS]);
  expect(code).toBe(0);
  expect(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => line.split(/ +/, 2)),
  ).toEqual(NAMES.map((name) => ['ok', name]));
  expect(paths).toHaveLength(20);
  expect(paths.filter((path) => !path.startsWith('/oauth/request'))).toEqual([]);
  const grants = await storedGrants(store);
  expect(new Set(grants.map(({ stage }) => stage))).toEqual(new Set(['pending']));
  for (const { secret } of grants) expect(stdout).not.toContain(secret);
});

test('Express 4 and a consumer with no callback pass, and no token is made', async () => {
  const store = createMemoryStore();
  const provider = createProvider({ store, findUser() {} });
  await provider.consumers.register({
    name: 'Check',
    key: CONSUMER.consumerKey,
    secret: CONSUMER.consumerSecret,
  });
  const { url } = await serve(require('express4')().use('/oauth', createRouter(provider, { signedIn() {} })));
  await expectFindings(`${url}/oauth`, {});
  expect(await storedGrants(store)).toEqual([]);
});

test('a wrong key, a wrong URL, a redirect and a closed port each say what to change', async () => {
  const { url } = await startApp({});
  const elsewhere = jest.fn((_req, res) => res.end());
  const other = await serve(elsewhere);
  const moved = await serve((_req, res) => res.writeHead(307, { location: `${other.url}/x?a` }).end());
  const lost = { clock: null, ...UNSIGNED };
  await Promise.all([
    expectFindings(`${url}/oauth`, { signature: /key of a consumer/, ...UNSIGNED }, {}, [
      '-c',
      'x',
      '-C',
      'y',
    ]),
    expectFindings(`${url}/auth`, { signature: /404.*router is mounted/, ...lost }),
    expectFindings(moved.url, { signature: /redirects to http.*\/x\. /, ...lost }),
    expectFindings(`http://127.0.0.1:${await freePort()}`, { signature: /ECONNREFUSED/, ...lost }),
    expectFindings(url.replace('http', 'https'), { tls: /Serve TLS/, signature: null, ...lost }),
  ]);
  expect(elsewhere).not.toHaveBeenCalled();
  for (const args of [[url, '-m', 'PLAINTEXT'], [`${url}?a`]])
    expect((await oauth1(['check', ...args, ...FLAGS])).code).toBe(2);
});

test('an answer that switches protocols fails, and a redirect shows no credentials', async () => {
  const answering = async (status, headers) =>
    (await serve((_req, res) => res.writeHead(status, headers).end())).url;
  const location = `http://ann:password@h.test/${encodeURIComponent(CONSUMER.consumerSecret)}#token`;
  const lost = { clock: null, ...UNSIGNED };
  await Promise.all([
    expectFindings(await answering(101, { connection: 'upgrade', upgrade: 'other' }), {
      signature: /another protocol/,
      ...lost,
    }),
    expectFindings(await answering(302, { location }), { signature: /to http:..h.test.\*{3}\. /, ...lost }),
  ]);
});

describeWith({ apache2: PROXIES.apache2 })('behind Apache', () => {
  test('its own 404 for an escaped slash fails `path`', () =>
    expectBehind(
      'apache2',
      configurationsOf('apache2')[0].replace(/AllowEncodedSlashes.*/, ''),
      {},
      { path: /AllowEncodedSlashes/ },
    ));
});

test.each([
  ['sends other paths to its sign-in', (_req, res) => res.redirect('/login'), {}],
  ['has one page for all other paths', (_req, res) => res.send('Hello'), {}],
  [
    'merges slashes for its own routing',
    (req, _res, next) => next(void (req.url = req.url.replace('//', '/'))),
    {},
  ],
  [
    'redirects a final slash away',
    (req, res, next) => (req.path.endsWith('/') ? res.redirect(req.path.slice(0, -1)) : next()),
    { path: null },
  ],
])('no proxy is blamed if the app %s', async (_what, other, faults) => {
  const before = [(req, res, next) => (req.path === '/oauth/request_token' ? next() : other(req, res, next))];
  await expectFindings(`${(await startApp({ before })).url}/oauth`, faults);
});

test('a node with a wrong clock is not taken for a proxy that changes values', async () => {
  let skew = 0;
  const meetNode = (req, _res, next) => {
    skew = req.query.a || req.is('urlencoded') ? 3_600_000 : 0;
    next();
  };
  const { url } = await startApp({ now: () => Date.now() + skew, before: [meetNode] });
  await expectFindings(`${url}/oauth`, { query: null, form: null });
});

test("the URL of the API in place of the router's is named", async () => {
  const provider = createProvider({ store: createMemoryStore(), findUser() {} });
  const { url } = await serve(express().use(guard(new TokenStrategy(provider.strategyOptions))));
  // A call with no token is refused there before its timestamp is looked at.
  await expectFindings(url, { clock: null, signature: /router is mounted/, ...UNSIGNED });
});
