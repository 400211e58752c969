const { sign } = require('oauth1-provider/client');
const { outcomeOf } = require('../support/look-ups');
const { FORM, asHeader, oauthFor } = require('../support/signer');

const PRINTER = { key: 'dpf43f3p2l4k3l03', secret: 'kd94hf93k423kf44' };
const PHOTO = {
  ...PRINTER,
  url: 'http://photos.example.net/photos?file=vacation.jpg&size=original',
  token: 'nnch734d00sl2jdk',
  tokenSecret: 'pfkkdhi9sl3r4s00',
};
const PROFILE = {
  ...PRINTER,
  url: 'http://provider.example.net/profile',
  time: 1191242096,
  nonce: 'kllo9940pd9333jh',
  version: '1.0',
};

const VECTORS = {
  'RFC 5849 1.2, request token': {
    ...PRINTER,
    method: 'POST',
    url: 'https://photos.example.net/initiate',
    time: 137131200,
    nonce: 'wIjqoS',
    extra: { oauth_callback: 'http://printer.example.com/ready' },
    signature: '74KNZJeDHnMBp0EMJ9ZHt/XKycU=',
  },
  'RFC 5849 1.2, access token': {
    ...PRINTER,
    method: 'POST',
    url: 'https://photos.example.net/token',
    token: 'hh5s93j4hdidpola',
    tokenSecret: 'hdhd0244k9j7ao03',
    time: 137131201,
    nonce: 'walatlh',
    extra: { oauth_verifier: 'hfdp7dh39dks9884' },
    signature: 'gKgrFCywp7rO0OXSjdot/IHF7IU=',
  },
  'RFC 5849 1.2, resource': {
    ...PHOTO,
    time: 137131202,
    nonce: 'chapoH',
    signature: 'MdpQcU8iPSUjWoN/UDMsK2sui9I=',
  },
  'RFC 5849 3.1, as the POST that it is': {
    key: '9djdj82h48djs9d2',
    secret: 'j49sk3j29djd',
    token: 'kkk9d7dh3k39sjv7',
    tokenSecret: 'dh893hdasih9',
    method: 'POST',
    url: 'http://example.com/request?b5=%3D%253D&a3=a&c%40=&a2=r%20b',
    form: 'c2&a3=2+q',
    time: 137131201,
    nonce: '7d8f3e4a',
    signature: 'r6/TJjbCOr97/+UU0NsvSne7s5g=',
  },
  'Core 1.0 A.5': {
    ...PHOTO,
    time: 1191242096,
    nonce: 'kllo9940pd9333jh',
    version: '1.0',
    signature: 'tR3+Ty81lMeYAr/Fid0kMTYa/WM=',
  },
  'no token': { ...PROFILE, signature: 'SGtGiOrgTGF5Dd4RUMguopweOSU=' },
  'an empty token': { ...PROFILE, token: '', signature: 'IxyYZfG2BaKh8JyEGuHCOin/4bA=' },
};

describe.each(Object.entries(VECTORS))('%s', (_name, vector) => {
  const {
    key,
    secret,
    token,
    tokenSecret,
    method = 'GET',
    url,
    form,
    time,
    nonce,
    version,
    extra,
    signature,
  } = vector;
  const oauth = { oauth_timestamp: String(time), oauth_nonce: nonce, oauth_version: version, ...extra };
  const headers = form ? { 'content-type': FORM } : {};
  const independent = oauthFor({ key, secret, token, tokenSecret, method, url, form, oauth });

  test("is what the client signs, and the tests' own signer", () => {
    const options = { consumerKey: key, consumerSecret: secret, token, tokenSecret, oauth };
    expect(sign({ method, url, headers, body: form }, options).signature).toBe(signature);
    expect(independent.oauth_signature).toBe(signature);
  });

  test('is accepted', async () => {
    const { origin, pathname, search } = new URL(url);
    const req = {
      method,
      url: pathname + search,
      headers: { ...headers, authorization: asHeader(independent) },
      body: form,
    };
    const options = {
      baseUrl: origin,
      now: () => time * 1000,
      nonceStore: { claim: () => true },
      findConsumer: () => ({ consumer: key, secret }),
      findAccessToken: token ? () => ({ user: 'u', secret: tokenSecret, consumerKey: key }) : undefined,
    };
    expect(await outcomeOf(req, options)).toBe('200');
  });
});

test.each([
  ['Hello World!', 'Lve95gjOVATpfV8EL5X4nxwjKHE='],
  ['', '2jmj7l5rSw0yVb/vlWAYkK/YBwk='],
])('the body hash of "%s"', (body, hash) => {
  const { headers } = sign(
    { method: 'PUT', url: 'http://h.test/', body },
    { consumerKey: 'k', consumerSecret: 's', bodyHash: true },
  );
  expect(headers.authorization).toContain(`oauth_body_hash="${encodeURIComponent(hash)}"`);
});
