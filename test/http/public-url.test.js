const http = require('node:http');
const https = require('node:https');
const { once } = require('node:events');
const { EXPRESSES, serve } = require('../support/http');
const { outcomeOf, tokenGuard } = require('../support/look-ups');
const { selfSigned } = require('../support/certificate');
const { request } = require('../support/signer');

const PLAINTEXT = { oauth_signature_method: 'PLAINTEXT' };

describe.each(EXPRESSES)('%s', (_name, express) => {
  const appWith = (options, trust = false) =>
    express()
      .set('env', 'test')
      .set('trust proxy', trust)
      .use(tokenGuard(options), (_req, res) => res.end());
  const outcome = async (call, options, trust) =>
    (await (await serve(appWith(options, trust))).send(request(call))).outcome;
  const via = (url, headers, target = '/r') => ({ target, headers, signed: { url } });

  test('a mounted router and a rewritten URL verify the path as sent, and no other', async () => {
    const app = express().use((req, _res, next) => {
      req.url = req.url.replace('/old', '/api');
      next();
    });
    const { send } = await serve(
      app.use(
        '/api',
        express.Router().get('/r', tokenGuard(), (_req, res) => res.end()),
      ),
    );
    expect((await send(request({ target: '/api/r?a=1' }))).outcome).toBe('200');
    expect((await send(request({ target: '/old/r' }))).outcome).toBe('200');
    expect((await send(request(via('http://h.test/r', {}, '/api/r')))).outcome).toBe('401 signature_invalid');
  });

  test.each(['h.test/api', 'h.test'])('host: %s works under a router mounted at /api', async (host) => {
    const { send } = await serve(express().use('/api', tokenGuard({ host }), (_req, res) => res.end()));
    expect((await send(request({ target: '/api/r', headers: { host: 'inner:3000' } }))).outcome).toBe('200');
  });

  test.each(['/items/A%2F1', '/a%20b', '//x', '/a/', '/a/../b', '/a%2f;v=1'])(
    'the path %s is neither decoded nor tidied',
    async (target) => {
      expect(await outcome({ target })).toBe('200');
      expect(
        await outcome(
          via(
            `http://h.test${decodeURIComponent(target)
              .replace('//', '/')
              .replace(/\/$|\/a\/\.\./, '')}`,
            {},
            target,
          ),
        ),
      ).toBe('401 signature_invalid');
    },
  );

  test.each([
    ['h.test:80', 'h.test', '200'],
    ['h.test:80', 'h.test:80', '200'],
    ['H.TEST', 'h.test', '200'],
    ['H.TEST', 'H.TEST', '200'],
    ['[::1]:8080', '[::1]:8080', '200'],
    ['h.test', 'h.test:80', '401 signature_invalid'],
    ['h.test:81', 'h.test', '401 signature_invalid'],
  ])('Host: %s signed as %s gives %s', async (host, signedAs, expected) => {
    expect(await outcome(via(`http://${signedAs}/r`, { host }))).toBe(expected);
  });

  test.each(['h.test/albums/3', 'u@h.test', 'h.test?', 'h.test:x', 'h.test:99999', 'h test'])(
    'the host %s is refused, forwarded too',
    async (host) => {
      const url = `http://${host}/r`;
      expect(await outcome(via(url, { host }))).toBe('400 parameter_rejected');
      expect(await outcome(via(url, { 'x-forwarded-host': host }), {}, true)).toBe('400 parameter_rejected');
      expect(await outcome(via(url, { host }), { baseUrl: (req) => `http://${req.headers.host}` })).toBe(
        '400 parameter_rejected',
      );
    },
  );

  test('the first X-Forwarded-Proto counts, trusted or not', async () => {
    expect(await outcome(via('https://h.test/r', { 'x-forwarded-proto': 'HTTPS, http' }))).toBe('200');
    expect(await outcome(via('http://h.test/r', { 'x-forwarded-proto': 'https, http' }))).toBe(
      '401 signature_invalid',
    );
    expect(await outcome(via('http://h.test/r', { 'x-forwarded-proto': 'https://evil/' }))).toBe('200');
  });

  test.each([
    [
      'https://p.test/r',
      { 'x-forwarded-host': 'p.test, inner', 'x-forwarded-proto': 'https', 'x-forwarded-port': '443' },
    ],
    ['http://p.test:8080/r', { 'x-forwarded-host': 'p.test', 'x-forwarded-port': '8080' }],
    ['http://p.test:81/r', { 'x-forwarded-host': 'p.test:81', 'x-forwarded-port': '8080' }],
    ['http://h.test:8080/r', { 'x-forwarded-port': '8080' }],
  ])('%s from forwarded headers counts only behind a trusted proxy', async (url, headers) => {
    expect(await outcome(via(url, headers), {}, 'loopback')).toBe('200');
    expect(await outcome(via(url, headers), {}, '10.0.0.1')).toBe('401 signature_invalid');
  });

  test('a forwarded port must be a number', async () => {
    expect(await outcome(via('http://h.test:80/x/r', { 'x-forwarded-port': '80/x' }), {}, true)).toBe(
      '400 parameter_rejected',
    );
  });

  test('baseUrl gives the origin and a stripped prefix, whatever the headers say', async () => {
    const call = via('https://p.test/v1/r', { 'x-forwarded-proto': 'http' });
    expect(await outcome(call, { baseUrl: 'https://P.test:443/v1/' })).toBe('200');
    expect(await outcome(call, { baseUrl: (req) => `https://p.test/v${req.method.length - 2}` })).toBe('200');
    expect(await outcome({}, { baseUrl: 'https://p.test/v1' })).toBe('401 signature_invalid');
    expect(
      await outcome(via('https://p.test:443/r', { host: 'p.test:443' }), { baseUrl: 'https://p.test' }),
    ).toBe('200');
    expect(await outcome({}, { baseUrl: 'http://p.test' })).toBe('401 signature_invalid');
    expect(await outcome({}, { baseUrl: () => 'nonsense' })).toBe('500');
  });

  test('PLAINTEXT needs more than a claim of https', async () => {
    const call = { oauth: PLAINTEXT, headers: { 'x-forwarded-proto': 'https' } };
    expect(await outcome({ oauth: PLAINTEXT })).toBe('400 signature_method_rejected');
    expect(await outcome(call)).toBe('400 signature_method_rejected');
    expect(await outcome(call, { baseUrl: 'http://h.test' })).toBe('400 signature_method_rejected');
    expect(await outcome(call, {}, 'loopback')).toBe('200');
    expect(await outcome({ oauth: PLAINTEXT }, { baseUrl: 'https://h.test' })).toBe('200');
    expect(await outcome({ oauth: PLAINTEXT }, { allowInsecurePlaintext: true })).toBe('200');
  });

  test('an encrypted socket makes it https, and is TLS', async () => {
    const { key, cert } = selfSigned();
    const { port } = await serve(appWith(), (app) => https.createServer({ key, cert }, app));
    for (const oauth of [{}, PLAINTEXT]) {
      const { headers } = request({ oauth, signed: { url: 'https://h.test/r' } });
      const [response] = await once(
        https.get({ host: '127.0.0.1', port, path: '/r', headers, ca: cert, agent: false }),
        'response',
      );
      expect(response.resume().statusCode).toBe(200);
    }
  });

  test('a signed %23 cannot be turned into a fragment that hides the parameters behind it', async () => {
    expect(await outcome(via('http://h.test/r?a=%23&dry_run=1', {}, '/r?a=#&dry_run=1'))).toBe(
      '400 parameter_rejected',
    );
  });

  test('a # in the path, or a target that is no path, is refused', async () => {
    expect(await outcome({ target: '/r#x' })).toBe('400 parameter_rejected');
    expect(await outcomeOf(request({ target: '*', headers: { host: undefined } }), { host: 'h.test' })).toBe(
      '400 parameter_rejected',
    );
  });

  test('a target in absolute form has to agree with Host', async () => {
    expect(await outcome(via('http://h.test/r?a=1', {}, 'http://h.test/r?a=1'))).toBe('200');
    expect(await outcome(via('http://h.test/r', {}, 'http://other.test/r'))).toBe('400 parameter_rejected');
  });
});

test('plain node:http trusts no proxy, and needs a Host', async () => {
  const { send } = await serve(
    async (req, res) => res.end(await outcomeOf(req)),
    (handler) => http.createServer({ requireHostHeader: false }, handler),
  );
  expect((await send(request({ headers: { 'x-forwarded-host': 'p.test' } }))).text).toBe('200');
  expect((await send(request({ headers: { host: undefined } }))).text).toBe('400 parameter_rejected');
});
