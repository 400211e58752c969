// Every recipe in docs/examples/frameworks, in a process of its own.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');
const { appFolder, read } = require('../support/docs');
const { send, sendByHttp2 } = require('../support/http');
const { freePort, ROOT, start, until } = require('../support/programs');
const { CREDENTIALS, hashOf, request } = require('../support/signer');

const LOOK_UPS = `const { key, secret, token, tokenSecret } = ${JSON.stringify(CREDENTIALS)};
  export const findConsumer = async (sent) => sent === key && { consumer: { key }, secret };
  export const findAccessToken = async (sent) =>
    ({ user: { id: 'ann', suspended: sent !== token }, secret: tokenSecret, consumerKey: key });
  export const nonceStore = (await import('oauth1-provider')).createMemoryNonceStore();`;

const behindGateway = (kind) => ({
  stage: '/prod',
  more: `const { apiGateway } = await import(${JSON.stringify(require.resolve('../support/api-gateway'))});
    apiGateway('${kind}', handler).listen(3000, '127.0.0.1');`,
});

const FOLDER = 'docs/examples/frameworks';
const RECIPES = [
  ...['fastify.mts', 'hono.mts', 'koa-passport.mjs', 'koa.mts', 'nest.mts'].map((file) => [file, '', {}]),
  ['http2.mts', '', { transport: sendByHttp2 }],
  ['lambda.mts', '(a REST API)', behindGateway('REST')],
  ['lambda.mts', '(an HTTP API)', behindGateway('HTTP')],
];

test('no recipe is left out', () => {
  const tested = new Set(['lookups.mts', ...RECIPES.map(([file]) => file)]);
  expect(new Set(fs.readdirSync(path.join(ROOT, FOLDER)))).toEqual(tested);
});

describe.each(RECIPES)('%s %s', (file, _kind, { transport = send, stage = '', more = '' }) => {
  let port;
  const signed = ({ query = '', ...call } = {}) => {
    const target = `${stage}/notes${query}`;
    return request({ target, signed: { url: `https://api.example${target}` }, ...call });
  };
  const outcome = async (req) => (await transport(port, req)).outcome;
  const json = (body) =>
    signed({
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json' },
      oauth: { oauth_body_hash: hashOf('{ "note": "Zoë" }') },
    });

  beforeAll(async () => {
    const cwd = appFolder();
    port = await freePort();
    const compilerOptions = { module: 'esnext', target: 'es2023', experimentalDecorators: true };
    const source = read(`${FOLDER}/${file}`) + more;
    fs.writeFileSync(path.join(cwd, 'lookups.mjs'), LOOK_UPS);
    const { outputText } = ts.transpileModule(source.replace('3000', port), { compilerOptions });
    fs.writeFileSync(path.join(cwd, 'recipe.mjs'), `${outputText}\nconsole.log('started');`);
    await start(process.execPath, ['recipe.mjs'], { cwd }).printed(/started/);
    await until(() =>
      outcome(signed()).then(
        (status) => status === '200',
        () => false,
      ),
    );
  });

  test('a signed GET gets in once', async () => {
    const req = signed({ query: '?tag=b&tag=a&q=a%20b%2B' });
    expect((await transport(port, req)).text).toContain('"id":"ann"');
    expect(await outcome(req)).toBe('401 nonce_used');
  });

  test.each([
    ['a form', () => signed({ form: 'note=Pier&tag=b&tag=a' }), /note\W+Pier/],
    ['a long form', () => signed({ form: `a=${'x'.repeat(50_000)}&note=Pier` }), /x{50000}.*note\W+Pier/],
    ['hashed JSON', () => json('{ "note": "Zoë" }'), /note\W+Zoë/],
  ])('%s gets in once, and reaches the app', async (_what, create, echo) => {
    const req = create();
    expect(await transport(port, req)).toMatchObject({ status: 200, text: expect.stringMatching(echo) });
    expect(await outcome(req)).toBe('401 nonce_used');
  });

  test.each([
    ['query', () => ({ ...signed({ query: '?a=1' }), url: `${stage}/notes?a=2` })],
    ['form', () => signed({ form: 'amount=1', body: 'amount=9' })],
    ['form that was empty', () => signed({ form: '', body: 'amount=9' })],
    ['JSON body', () => json('{ "note": "Zoe" }')],
  ])('a tampered %s is refused', async (_what, create) => {
    expect(await outcome(create())).toBe('401 signature_invalid');
  });

  test('the answer is private', async () => {
    expect((await transport(port, signed())).head).toMatch(/^cache-control: private/im);
  });

  test('an unsigned call is refused', async () => {
    expect(await outcome({ ...signed(), headers: { host: 'h.test' } })).toBe('401');
  });

  if (file === 'nest.mts') {
    test('a suspended user is refused', async () => {
      expect(await transport(port, signed({ token: 'suspended' }))).toMatchObject({
        status: 401,
        text: expect.stringContaining('suspended'),
      });
    });
  }
});
