// The ways of calling from each host that its recipe does not show.
const http2 = require('node:http2');
const { Readable } = require('node:stream');
const { text } = require('node:stream/consumers');
const { setTimeout: sleep } = require('node:timers/promises');
const formBody = require('@fastify/formbody');
const { getRequestListener } = require('@hono/node-server');
const { bodyParser } = require('@koa/bodyparser');
const express = require('express');
const Fastify = require('fastify');
const Koa = require('koa');
const { KoaPassport } = require('koa-passport');
const { TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const serverless = require('serverless-http');
const { apiGateway } = require('../support/api-gateway');
const { sendByHttp2, serve } = require('../support/http');
const { findConsumer, lookUps, outcomeOf, refusalOf, tokenGuard } = require('../support/look-ups');
const { hashOf, request } = require('../support/signer');

const WRONG = '401 signature_invalid';
const json = (body, hashed = body) =>
  request({
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json' },
    oauth: { oauth_body_hash: hashOf(hashed) },
  });
const viaProxy = () =>
  request({
    oauth: { oauth_signature_method: 'PLAINTEXT' },
    headers: { 'x-forwarded-proto': 'https' },
  });
const verdictOn = (req) => outcomeOf(req).catch((error) => error.message);

describe('Fastify', () => {
  async function start(hook, options, prepare = (app) => app.register(formBody)) {
    const app = prepare(Fastify(options));
    app.addHook(hook, async (req) => (req.verdict = await verdictOn(req)));
    await app.all('/r', (req) => ({ verdict: req.verdict, body: req.body })).ready();
    const { send } = await serve(undefined, () => app.server);
    return Object.assign(async (req) => JSON.parse((await send(req)).text), { app });
  }

  test('after parsing, a form is verified from its fields, and a hash names what Fastify can do', async () => {
    const call = await start('preHandler');
    expect((await call(request({ form: 'a=1&a=2' }))).verdict).toBe('200');
    expect((await call(request({ form: '', body: 'a=1' }))).verdict).toBe(WRONG);
    const { verdict } = await call(json('[1]'));
    expect(verdict).toContain('onRequest');
    expect(verdict).not.toContain('captureRawBody');
  });

  test('bytes in request.rawBody count', async () => {
    const call = await start('preHandler', {}, (app) =>
      app.addContentTypeParser('application/json', { parseAs: 'buffer' }, async (req, bytes) => {
        req.rawBody = bytes;
        return JSON.parse(bytes);
      }),
    );
    expect([(await call(json('[1]'))).verdict, (await call(json('[2]', '[1]'))).verdict]).toEqual([
      '200',
      WRONG,
    ]);
  });

  test('inject() is verified, and keeps its body', async () => {
    const { app } = await start('onRequest');
    expect((await app.inject(request({ form: 'a=1' }))).json()).toEqual({ verdict: '200', body: { a: '1' } });
    expect((await app.inject(request({ form: '', body: 'a=1' }))).json().verdict).toBe(WRONG);
    const streamed = request({ form: '', body: Readable.from([Buffer.from('a=1')]) });
    expect((await app.inject(streamed)).json().verdict).toBe(WRONG);
  });

  test.each([
    [false, '400 signature_method_rejected', WRONG],
    ['10.0.0.1', '400 signature_method_rejected', WRONG],
    ['127.0.0.1', '200', '200'],
  ])('with trustProxy: %s, a proxy is believed or not', async (trustProxy, aboutTls, aboutHost) => {
    const call = await start('onRequest', { trustProxy });
    const forwarded = request({
      headers: { 'x-forwarded-host': 'p.test' },
      signed: { url: 'http://p.test/r' },
    });
    expect([(await call(viaProxy())).verdict, (await call(forwarded)).verdict]).toEqual([
      aboutTls,
      aboutHost,
    ]);
  });
});

describe('Koa', () => {
  const start = (middleware, options) =>
    serve(middleware.reduce((app, one) => app.use(one), new Koa(options)).callback());

  test.each([
    ['ctx', (ctx) => ctx],
    ['ctx.request', (ctx) => ctx.request],
  ])('%s is verified after the parser, whatever the answer holds by then', async (_name, pick) => {
    const { send } = await start([
      bodyParser(),
      async (ctx) => {
        ctx.body = Buffer.alloc(0);
        ctx.path = '/rewritten';
        ctx.body = await verdictOn(pick(ctx));
      },
    ]);
    expect((await send(request({ form: 'a[5]=1' }))).text).toBe('200');
    expect((await send(request({ form: '', body: 'a=1' }))).text).toBe(WRONG);
    expect((await send(json('{ "é": 1 }'))).text).toBe('200');
    expect((await send(json('[2]', '[1]'))).text).toBe(WRONG);
    expect((await send(json('\ufeff[1]'))).text).toContain("before Koa's body parser");
  });

  test('app.proxy says whether a proxy is believed', async () => {
    const show = async (ctx) => (ctx.body = await outcomeOf(ctx));
    expect((await (await start([show], { proxy: true })).send(viaProxy())).text).toBe('200');
    expect((await (await start([show])).send(viaProxy())).text).toBe('400 signature_method_rejected');
  });

  test('koa-passport works before the parser, twice on one request, and with two strategies', async () => {
    const strategies = [new TokenStrategy(lookUps), new TwoLeggedStrategy({ findConsumer })];
    const guard = new KoaPassport().authenticate(strategies, { session: false });
    const { send } = await start([guard, guard, bodyParser(), (ctx) => (ctx.body = ctx.request.body)]);
    const req = request({ form: 'a=1', token: undefined });
    expect((await send(req)).text).toBe('{"a":"1"}');
    expect(await send(req)).toMatchObject({ outcome: '401 nonce_used', text: 'Unauthorized' });
    expect((await send(request({ oauth: { oauth_version: '2' } }))).outcome).toBe('400 version_rejected');
  });
});

describe('a Fetch Request', () => {
  const asFetch = ({ method, url, headers, body }, origin = 'http://h.test') =>
    new Request(origin + url, { method, headers, body, duplex: 'half' });

  test('is verified at the scheme and the host of its URL', async () => {
    const signed = () => request({ signed: { url: 'https://a.test/r' } });
    expect(await outcomeOf(asFetch(signed(), 'https://a.test'))).toBe('200');
    expect(await outcomeOf(asFetch(signed(), 'http://a.test'))).toBe(WRONG);
    expect(await outcomeOf(asFetch(request(), 'http://other.test'))).toBe(WRONG);
    const asSent = request({ headers: { host: 'H.test:80' }, signed: { url: 'http://H.test:80/r' } });
    expect(await outcomeOf(asFetch(asSent))).toBe('200');
  });

  test('an https URL that the client chose does not prove TLS', async () => {
    const listener = getRequestListener(async (req) => new Response((await refusalOf(req)).advice), {
      overrideGlobalObjects: false,
    });
    const req = request({ oauth: { oauth_signature_method: 'PLAINTEXT' } });
    const { text: advice } = await (await serve(listener)).send({ ...req, url: 'https://h.test/r' });
    expect(advice).toMatch(/needs TLS.*set an https baseUrl\./);
  });

  test('a body with no length is read up to the limit, and stays whole', async () => {
    const streamed = (form) => asFetch({ ...request({ form }), body: new Blob([form]).stream() });
    const [small, large] = [streamed('a=1'), streamed(`a=${'x'.repeat(200)}`)];
    const options = { limits: { bodyBytes: 100 } };
    expect([await outcomeOf(small, options), await outcomeOf(large, options)]).toEqual([
      '200',
      '413 parameter_rejected',
    ]);
    expect([await small.text(), (await large.text()).length]).toEqual(['a=1', 202]);
  });

  test('a body that was read first, or breaks off, is not taken for an empty one', async () => {
    const used = asFetch(request({ form: '', body: 'amount=9' }));
    await used.text();
    await expect(outcomeOf(used)).rejects.toThrow("before it reads the Request's body");
    const body = new ReadableStream({ pull: (controller) => controller.error(new Error('reset')) });
    expect(await outcomeOf(asFetch(request({ form: '', body })))).toBe('400 parameter_rejected');
  });

  test('a second Content-Type, which formData() would go by, does not hide a form', async () => {
    const headers = { 'content-type': 'text/plain, application/x-www-form-urlencoded' };
    expect(await outcomeOf(asFetch(request({ method: 'POST', body: 'amount=9', headers })))).toBe(WRONG);
  });

  test('requireBodyHash tells an empty stream from a body', async () => {
    const post = (body) => outcomeOf(asFetch(request({ method: 'POST', body })), { requireBodyHash: true });
    expect([await post(new Blob([]).stream()), await post('x')]).toEqual(['200', '400 parameter_absent']);
  });
});

describe('HTTP/2', () => {
  const start = async (handler) => {
    const { port } = await serve(handler, http2.createServer);
    return (req) => sendByHttp2(port, req);
  };

  test.each([0, 30])('the app finds the whole body, when verifying starts after %d ms', async (delay) => {
    const send = await start(async (req, res) => {
      if (delay) await sleep(delay);
      const outcome = await outcomeOf(req);
      await sleep(10);
      res.end(`${outcome} ${await text(req)}`);
    });
    const long = `a=${'x'.repeat(300_000)}`;
    for (const [form, body] of [
      ['a=1&b=2', ['a=1', '&b=2']],
      ['', ''],
      [long, long],
    ])
      expect((await send(request({ form, body }))).text).toBe(`200 ${form}`);
  });

  test('a Host that differs from :authority is refused', async () => {
    const send = await start(async (req, res) => res.end(await outcomeOf(req)));
    expect((await send(request({ headers: { Host: 'h.test', ':authority': 'other.test' } }))).text).toBe(
      '400 parameter_rejected',
    );
  });

  test(':scheme goes into the signed URL, and does not prove TLS', async () => {
    const send = await start(async (req, res) => res.end(await outcomeOf(req)));
    const call = { headers: { ':scheme': 'https' }, signed: { url: 'https://h.test/r' } };
    expect((await send(request(call))).text).toBe('200');
    expect((await send(request({ ...call, oauth: { oauth_signature_method: 'PLAINTEXT' } }))).text).toBe(
      '400 signature_method_rejected',
    );
  });
});

test.each([
  ['REST', 'http://h.test/prod'],
  ['HTTP', 'http://h.test'],
])('Express under serverless-http works behind a %s API with a stage', async (kind, baseUrl) => {
  const app = express().use(tokenGuard({ baseUrl }), express.urlencoded(), (req, res) => res.json(req.body));
  const { send } = await serve(undefined, () => apiGateway(kind, serverless(app)));
  const call = { target: '/prod/r?b=2&b=1', form: 'a=1' };
  expect((await send(request(call))).text).toBe('{"a":"1"}');
  expect((await send(request({ ...call, form: '', body: 'a=1' }))).outcome).toBe(WRONG);
});
