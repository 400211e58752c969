const { bodyParser } = require('@koa/bodyparser');
const Koa = require('koa');
const { KoaPassport } = require('koa-passport');
const { TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const { serve } = require('../support/http');
const { findConsumer, lookUps, outcomeOf } = require('../support/look-ups');
const { request } = require('../support/signer');
const { json, verdictOn, viaProxy, WRONG } = require('./calls');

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
