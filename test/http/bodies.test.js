const { once } = require('node:events');
const http2 = require('node:http2');
const net = require('node:net');
const { buffer, text } = require('node:stream/consumers');
const { setTimeout: sleep } = require('node:timers/promises');
const { gzipSync } = require('node:zlib');
const { captureRawBody } = require('oauth1-provider');
const { EXPRESSES, headOf, serve } = require('../support/http');
const { outcomeOf, refusalOf, tokenGuard } = require('../support/look-ups');
const { FORM, asForm, hashOf, oauthFor, request } = require('../support/signer');

const JSON_TYPE = { 'content-type': 'application/json' };
const CHUNKED = { 'transfer-encoding': 'chunked' };
const chunked = (...parts) =>
  [...parts, ''].map((part) => `${part.length.toString(16)}\r\n${part}\r\n`).join('');
const json = (body, oauth) => ({ method: 'POST', body, headers: JSON_TYPE, oauth });

describe.each(EXPRESSES)('%s', (name, express) => {
  const parsers = (options) => [express.urlencoded({ extended: true, ...options }), express.json(options)];
  const SETUPS = {
    'parser after': { after: parsers() },
    'parser after a wait': { before: [(_req, _res, next) => setTimeout(next, 5)], after: parsers() },
    'bytes captured': { before: parsers({ verify: captureRawBody }) },
    'raw parser first': { before: [express.raw({ type: () => true })] },
    'text parser first': { before: [express.text({ type: () => true })] },
    'simple parser first': { before: parsers({ extended: false }) },
    'extended parser first': { before: parsers() },
  };
  const start = ({ before = [], after = [] }, options) =>
    serve(
      express()
        .set('env', 'test')
        .use(...before, tokenGuard(options), ...after, (req, res) => res.json(req.body ?? null)),
    );
  const answer = async (setup, call, options) =>
    (await start(SETUPS[setup] ?? setup, options)).send(request(call));
  const outcome = async (...given) => (await answer(...given)).outcome;

  describe.each(Object.keys(SETUPS))('%s', (setup) => {
    test.each([
      '',
      'a=1&a=2',
      'a[]=1',
      'a[]=1&a[]=2',
      'a[0]=1',
      'a[0]=z&a[1]=y',
      'u[name]=x',
      'r[][n]=1',
      'rows[0][n]=1&rows[1][n]=2',
      't=1&t=2&ids[]=3&ids[]=4&n[0]=5',
      'a[]=1&b[]=1&c[]=1&d[]=1',
      'flag&e=&q=a+b%2B%c3%a9',
    ])('the form "%s" is signed', async (form) => {
      expect(await outcome(setup, { form })).toBe('200');
      expect(await outcome(setup, { form, body: `${form}&extra=1` })).toBe('401 signature_invalid');
    });

    test.each(['PUT', 'PATCH', 'DELETE'])(
      'a form on %s is signed, whatever the case of its type',
      async (method) => {
        const call = {
          method,
          form: 'a=1',
          headers: { 'content-type': 'Application/X-WWW-Form-URLencoded ; charset=UTF-8' },
        };
        expect(await outcome(setup, call)).toBe('200');
        expect(await outcome(setup, { ...call, signed: { form: '' } })).toBe('401 signature_invalid');
      },
    );

    test('the oauth_ parameters may come in the form', async () => {
      const oauth = asForm(Object.entries(oauthFor({ method: 'POST', url: 'http://h.test/r', form: 'a=1' })));
      expect(await outcome(setup, { form: `a=1&${oauth}`, headers: { authorization: undefined } })).toBe(
        '200',
      );
    });

    test('a chunked form is signed, and so is an empty one', async () => {
      expect(await outcome(setup, { form: 'a=1&b=2', body: chunked('a=1', '&b=2'), headers: CHUNKED })).toBe(
        '200',
      );
      expect(await outcome(setup, { form: '', body: chunked(), headers: CHUNKED })).toBe('200');
      expect(await outcome(setup, { form: '', body: chunked('a=1'), headers: CHUNKED })).toBe(
        '401 signature_invalid',
      );
    });

    test('a compressed form is never accepted with its fields unsigned', async () => {
      const call = { form: 'a=1', body: gzipSync('a=1'), headers: { 'content-encoding': 'gzip' } };
      expect(await outcome(setup, { ...call, signed: { form: '' } })).toMatch(/^40[01] /);
      expect(await outcome(setup, call)).toBe(
        setup.startsWith('parser after') ? '400 parameter_rejected' : '200',
      );
    });

    test('JSON and multipart are not signed, and are no source of oauth_ parameters', async () => {
      const oauth = oauthFor({ method: 'POST', url: 'http://h.test/r' });
      const multipart = { 'content-type': 'multipart/form-data; boundary=b' };
      expect(await outcome(setup, json('{"oauth_token":"other"}'))).toBe('200');
      expect(await outcome(setup, { method: 'POST', body: 'a=1', headers: multipart })).toBe('200');
      expect(
        await outcome(setup, {
          ...json(JSON.stringify(oauth)),
          headers: { ...JSON_TYPE, authorization: undefined },
        }),
      ).toBe('401');
    });

    test('a body hash on an empty form is checked', async () => {
      expect(await outcome(setup, { form: '', oauth: { oauth_body_hash: hashOf('') } })).toBe('200');
      expect(await outcome(setup, { form: '', oauth: { oauth_body_hash: hashOf('{}') } })).toBe(
        '401 signature_invalid',
      );
    });

    test('a form past a limit is refused with the name of the limit', async () => {
      const limits = { bodyBytes: 100, parameters: 10 };
      const tooLarge = await answer(setup, { form: `a=${'x'.repeat(99)}` }, { limits });
      expect(tooLarge.outcome).toBe('413 parameter_rejected');
      expect(tooLarge.advice).toMatch('100 bytes (limits.bodyBytes)');
      for (const fields of [4, 11]) {
        const tooMany = await answer(setup, { form: 'a=1&'.repeat(fields) }, { limits });
        expect(tooMany.outcome).toBe('400 parameter_rejected');
        expect(tooMany.advice).toMatch('limits.parameters');
      }
      expect(await outcome(setup, { form: `a=1&b=2&c=${'x'.repeat(90)}` }, { limits })).toBe('200');
    });
  });

  test.each(['parser after', 'parser after a wait'])('%s still gets the whole body', async (setup) => {
    const long = 'x'.repeat(90_000);
    expect(JSON.parse((await answer(setup, { form: `a=${long}&b[c]=2` })).text)).toEqual({
      a: long,
      b: { c: '2' },
    });
    expect((await answer(setup, json('{"a":1}', { oauth_body_hash: hashOf('{"a":1}') }))).text).toBe(
      '{"a":1}',
    );
  });

  test('a form in Latin-1 is signed as its bytes', async () => {
    const call = { form: 'n=caf%E9', headers: { 'content-type': `${FORM}; charset=ISO-8859-1` } };
    // Express 4's parser refuses this charset by itself.
    for (const setup of name === 'Express 5' ? Object.keys(SETUPS) : [{}]) {
      expect(await outcome(setup, call)).toBe('200');
      expect(await outcome(setup, { ...call, body: 'n=caf%E8' })).toBe('401 signature_invalid');
    }
  });

  test.each([
    ['a=1', 'a[]=1'],
    ['a[0]=x&a[1]=y', 'a[0]=y&a[1]=x'],
    ['a=1', 'a=1&admin[__proto__]=1'],
    ['a[0]=x&a[1]=y', 'a[0]=x&a[1]=y&a[__proto__]=1'],
  ])('"%s" does not vouch for "%s", which parses to another body', async (form, body) => {
    expect(await outcome('extended parser first', { form, body })).toBe('401 signature_invalid');
  });

  test('when no spelling fits, the advice names captureRawBody, which mends it', async () => {
    expect((await answer('extended parser first', { form: 'a[5]=1' })).advice).toContain('captureRawBody');
    expect(await outcome('bytes captured', { form: 'a[5]=1' })).toBe('200');
  });

  test('a form that other middleware has read is not taken for an empty one', async () => {
    const swallow = (req, _res, next) => req.resume().on('end', next);
    const keep = (req, _res, next) =>
      buffer(req).then((bytes) => Object.assign(req, { rawBody: bytes }) && next());
    expect(await outcome({ before: [express.json(), swallow] }, { form: '', body: 'a=1' })).toBe(
      name === 'Express 4' ? '401 signature_invalid' : '500',
    );
    expect(await outcome({ before: [keep] }, { form: 'a=1' })).toBe('200');
  });

  test.each(['parser after', 'bytes captured', 'raw parser first', 'text parser first'])(
    'a body hash is checked: %s',
    async (setup) => {
      const hashed = (algorithm, method, body = '[1]') =>
        json(body, { oauth_body_hash: hashOf('[1]', algorithm), oauth_signature_method: method });
      expect(await outcome(setup, hashed('sha1', 'HMAC-SHA256'))).toBe('200');
      expect(await outcome(setup, hashed('sha256', 'HMAC-SHA256'))).toBe('200');
      expect(await outcome(setup, hashed('sha1', 'HMAC-SHA1', '[2]'))).toBe('401 signature_invalid');
      expect(await outcome(setup, json('[1]', { oauth_body_hash: '' }))).toBe('401 signature_invalid');
    },
  );

  test('a copy that the app is still making does not stand in for the body', async () => {
    const wait = (_req, _res, next) => setTimeout(next, 20);
    const placeholder = (req, _res, next) => Object.assign(req, { rawBody: Buffer.alloc(0) }) && next();
    const listener = (req, _res, next) => req.on('data', () => {}) && next();
    expect(await outcome({ before: [wait, placeholder] }, { form: '', body: 'admin=1' })).toBe(
      '401 signature_invalid',
    );
    expect(await answer({ before: [listener] }, { form: 'a=1' })).toMatchObject({
      status: 500,
      text: expect.stringContaining('captureRawBody'),
    });
  });

  test('a hashed body cannot be relabelled as UTF-7', async () => {
    const call = {
      ...json('[1]', { oauth_body_hash: hashOf('[1]') }),
      headers: { 'content-type': 'application/json; charset="UTF-7"' },
    };
    expect(await outcome('parser after', call)).toBe('400 parameter_rejected');
  });

  test('a body hash whose bytes are gone is an error, not a pass', async () => {
    const { status, text: page } = await answer(
      'extended parser first',
      json('[1]', { oauth_body_hash: hashOf('[1]') }),
    );
    expect({ status, page }).toEqual({ status: 500, page: expect.stringContaining('captureRawBody') });
  });

  test.each(['parser after', 'extended parser first'])(
    'requireBodyHash refuses only a body that nothing covers: %s',
    async (setup) => {
      const options = { requireBodyHash: true };
      expect((await answer(setup, json('[1]'), options)).report).toMatchObject({
        oauth_problem: 'parameter_absent',
        oauth_parameters_absent: 'oauth_body_hash',
      });
      expect(await outcome(setup, { form: 'a=1' }, options)).toBe('200');
      expect(await outcome(setup, {}, options)).toBe('200');
    },
  );

  test('an upload with no body hash reaches the route before it has arrived, past any limit', async () => {
    const { port } = await serve(
      express().use(tokenGuard({ limits: { bodyBytes: 10 } }), async (req, res) => {
        res.write('started ');
        res.end(String((await buffer(req)).length));
      }),
    );
    const socket = net.connect(port, '127.0.0.1');
    socket.write(headOf(request({ method: 'PUT', headers: { 'content-length': 3_000_000 } })));
    await once(socket, 'readable');
    socket.write(Buffer.alloc(3_000_000));
    expect(await text(socket)).toMatch(/started [^]*3000000/);
  });

  test.each([
    ['declared', { 'content-length': 2_000_000 }, ''],
    ['chunked', CHUNKED, `fffff\r\n${'x'.repeat(200)}`],
  ])('a %s body past the limit is refused before its end', async (_how, headers, start) => {
    const { send } = await serve(express().use(tokenGuard({ limits: { bodyBytes: 100 } })));
    expect((await send(request({ form: '', body: start, headers }))).outcome).toBe('413 parameter_rejected');
  });

  test('a form that trickles in is read whole, and the connection serves the next request', async () => {
    const { port } = await start({});
    const socket = net.connect(port, '127.0.0.1');
    for (const piece of [
      headOf(request({ form: 'a=1&b=2', headers: { connection: 'keep-alive' } })),
      'a=1',
      '&b=2',
      headOf(request()),
    ]) {
      socket.write(piece);
      await sleep(10);
    }
    expect((await text(socket)).match(/HTTP\/1.1 \d+/g)).toEqual(['HTTP/1.1 200', 'HTTP/1.1 200']);
  });

  test.each(['while it is read', 'before it is read'])(
    'an upload that is aborted %s ends in a refusal',
    async (when) => {
      let onRefusal;
      const refused = new Promise((resolve) => (onRefusal = resolve));
      const waitForClose = (req, _res, next) => req.on('error', () => {}).on('close', next);
      const { port, server } = await start(
        { before: when.startsWith('before') ? [waitForClose] : [] },
        { onRefusal },
      );
      const socket = net.connect(port, '127.0.0.1');
      socket.write(`${headOf(request({ form: 'a=1', headers: { 'content-length': 50 } }))}a=1`);
      await once(server, 'request');
      socket.destroy();
      expect(await refused).toMatchObject({ status: 400, advice: expect.stringContaining('closed') });
    },
  );
});

test('plain node:http: the form is verified and stays readable', async () => {
  const { send } = await serve(async (req, res) =>
    res.end(`${await outcomeOf(req, { limits: { bodyBytes: 10 } })} ${await text(req)}`),
  );
  expect((await send(request({ form: 'a=1' }))).text).toBe('200 a=1');
  expect((await send(request({ form: 'a=1', body: 'a=2' }))).text).toBe('401 signature_invalid a=2');
  expect((await send(request({ form: '', body: chunked('x'.repeat(20)), headers: CHUNKED }))).text).toMatch(
    /^413/,
  );
});

test('HTTP/2: a form that declares no length is signed all the same', async () => {
  const server = http2.createServer(async (req, res) => res.end(await outcomeOf(req))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
  const post = (call) => {
    const {
      headers: { host, ...headers },
      body,
    } = request(call);
    return text(
      session.request({ ':method': 'POST', ':path': '/r', ':authority': host, ...headers }).end(body),
    );
  };
  const outcomes = [await post({ form: 'a=1' }), await post({ form: '', body: 'a=1' })];
  session.close();
  server.close();
  expect(outcomes).toEqual(['200', '401 signature_invalid']);
});

test('a parsed Latin-1 form cannot hold other characters', async () => {
  const headers = { 'content-type': `${FORM}; charset=iso-8859-1` };
  expect(await outcomeOf(request({ form: 'n=%E6%97%A5', body: { n: '日' }, headers }))).toBe(
    '401 signature_invalid',
  );
});

test('a wrong signature on a large parsed form is tried in few spellings', async () => {
  const body = { a: ['1', '2'], b: ['1', '2'], c: ['1', '2'], text: 'é'.repeat(100_000) };
  const req = request({ form: '', body, headers: { host: 'H.test' } });
  const hmac = jest.spyOn(require('node:crypto'), 'createHmac');
  const outcome = await outcomeOf(req);
  const attempts = hmac.mock.calls.length;
  hmac.mockRestore();
  expect({ outcome, attempts }).toEqual({ outcome: '401 signature_invalid', attempts: 6 });
});

test('parsing stops at the limit, before what lies beyond it', async () => {
  const limits = { parameters: 8 };
  const fields = { ...Object.fromEntries([...'abcdefghi'].map((name) => [name, '1'])), last: {} };
  for (const body of [`${'a=1&'.repeat(9)}%`, fields]) {
    expect((await refusalOf(request({ form: '', body }), { limits })).advice).toContain('limits.parameters');
  }
});

test('a parsed form that is gone, or endlessly deep, is not verified', async () => {
  for (const body of [undefined, null]) {
    const req = { ...request({ form: '', headers: { 'content-length': '3' } }), body };
    await expect(outcomeOf(req)).rejects.toThrow('captureRawBody');
  }
  const cycle = {};
  cycle.a = cycle;
  expect(await outcomeOf(request({ form: '', body: cycle }))).toBe('401 signature_invalid');
});
