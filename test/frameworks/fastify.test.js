const { Readable } = require('node:stream');
const formBody = require('@fastify/formbody');
const Fastify = require('fastify');
const { serve } = require('../support/http');
const { request } = require('../support/signer');
const { json, verdictOn, viaProxy, WRONG } = require('./calls');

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
    expect((await call(json('[1]'))).verdict).toBe('200');
    expect((await call(json('[2]', '[1]'))).verdict).toEqual(WRONG);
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
    expect((await call(viaProxy())).verdict).toEqual(aboutTls);
    expect((await call(forwarded)).verdict).toEqual(aboutHost);
  });
});
