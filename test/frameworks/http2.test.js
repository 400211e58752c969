const http2 = require('node:http2');
const { text } = require('node:stream/consumers');
const { setTimeout: sleep } = require('node:timers/promises');
const { sendByHttp2, serve } = require('../support/http');
const { outcomeOf } = require('../support/look-ups');
const { request } = require('../support/signer');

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
