const { verifyRequest } = require('oauth1-provider');
const { findConsumer, lookUps, outcomeOf, refusalOf } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const { key } = CREDENTIALS;

describe('verifyRequest', () => {
  test('gives what was verified, and shows the request to the lookups', async () => {
    const req = request({ target: '/r?a=%C3%A9&b=%E9', form: 'a=2' });
    const findAccessToken = jest.fn(async (token) => ({
      ...lookUps.findAccessToken(token),
      info: { plan: 'pro' },
    }));
    const { parameters, ...result } = await verifyRequest(req, { findConsumer, findAccessToken });
    expect(result).toEqual({
      consumer: { key },
      consumerKey: key,
      token: 'token-1',
      user: { id: 'ann' },
      info: { plan: 'pro' },
      signatureMethod: 'HMAC-SHA1',
    });
    expect(parameters.getAll('a')).toEqual(['é', '2']);
    expect(parameters.get('b')).toBe('\ufffd');
    expect(parameters.has('oauth_signature')).toBe(false);
    expect(findAccessToken).toHaveBeenCalledWith('token-1', { req, consumer: { key }, consumerKey: key });
  });

  test('takes the kind of call from the lookups that it is given', async () => {
    const atTokenEndpoint = { findAccessToken: undefined, findRequestToken: lookUps.findAccessToken };
    expect(await outcomeOf(request({ token: undefined }))).toBe('400 parameter_absent');
    expect(await outcomeOf(request({ token: undefined }), atTokenEndpoint)).toBe('200');
    expect(await outcomeOf(request(), atTokenEndpoint)).toBe('200');
    expect(await outcomeOf(request(), { findAccessToken: undefined })).toBe('401 token_rejected');
  });

  test('counts every change to its options between calls', async () => {
    const options = { ...lookUps, limits: {}, signatureMethods: ['HMAC-SHA1'] };
    const outcome = () =>
      verifyRequest(request({ form: 'a=1' }), options).then(
        () => 'ok',
        (error) => error.code ?? error.name,
      );
    for (const [change, expected] of [
      [() => {}, 'ok'],
      [() => (options.baseUrl = 'https://other.test'), 'signature_invalid'],
      [() => delete options.baseUrl, 'ok'],
      [() => (options.signatureMethods[0] = 'RSA-SHA1'), 'signature_method_rejected'],
      [() => options.signatureMethods.push('HMAC-SHA1'), 'ok'],
      [() => (options.limits.bodyBytes = 1), 'parameter_rejected'],
      [() => (options.limits = undefined), 'ok'],
      [() => (options.findAccessToken = () => undefined), 'token_rejected'],
      [() => (options.colour = undefined), 'TypeError'],
    ]) {
      change();
      expect(await outcome()).toBe(expected);
    }
  });

  test('throws a refusal that is ready to send', async () => {
    const { status, headers } = await refusalOf(request({ key: 'other' }), { realm: 'API' });
    expect(status).toBe(401);
    expect(headers['WWW-Authenticate']).toMatch(/^OAuth realm="API", oauth_problem="consumer_key_rejected"/);
    await expect(verifyRequest(request(), {})).rejects.toThrow('needs findConsumer');
  });
});
