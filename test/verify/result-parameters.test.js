const assert = require('node:assert');
const { verifyRequest } = require('oauth1-provider');
const { lookUps } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const verified = () => verifyRequest(request({ target: '/r?q=1' }), lookUps);

test('the result is equal to a literal', async () => {
  const result = await verified();
  assert.deepStrictEqual(result, {
    consumer: { key: CREDENTIALS.key },
    consumerKey: CREDENTIALS.key,
    token: CREDENTIALS.token,
    user: { id: 'ann' },
    info: undefined,
    signatureMethod: 'HMAC-SHA1',
    parameters: result.parameters,
  });
});

test.each([
  ['a Proxy', (result) => new Proxy(result, {})],
  ['an heir', Object.create],
  ['a spread', (result) => ({ ...result })],
  ['a copy of the descriptors', (result) => Object.create(null, Object.getOwnPropertyDescriptors(result))],
  ['a frozen result', Object.freeze],
])('the parameters can be read through %s', async (_name, wrap) => {
  expect(wrap(await verified()).parameters.get('q')).toBe('1');
});

test('the parameters can be replaced', async () => {
  const result = Object.assign(await verified(), { parameters: new URLSearchParams('q=2') });
  expect(result.parameters.get('q')).toBe('2');
});
