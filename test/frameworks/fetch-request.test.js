const { getRequestListener } = require('@hono/node-server');
const { serve } = require('../support/http');
const { outcomeOf, refusalOf } = require('../support/look-ups');
const { request } = require('../support/signer');
const { WRONG } = require('./calls');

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
    expect(await outcomeOf(small, options)).toBe('200');
    expect(await outcomeOf(large, options)).toBe('413 parameter_rejected');
    expect(await small.text()).toBe('a=1');
    expect(await large.text()).toHaveLength(202);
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
    expect(await post(new Blob([]).stream())).toBe('200');
    expect(await post('x')).toBe('400 parameter_absent');
  });
});
