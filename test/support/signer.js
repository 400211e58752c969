// A signer that shares no code with the package, written straight from RFC 5849 and working on bytes.
const crypto = require('node:crypto');

const CREDENTIALS = { key: 'consumer-1', secret: 'c&secret é', token: 'token-1', tokenSecret: 't/secret' };

const encode = (value) =>
  [...Buffer.from(value)]
    .map((byte) => {
      const character = String.fromCharCode(byte);
      return /[A-Za-z0-9._~-]/.test(character)
        ? character
        : `%${Buffer.from([byte]).toString('hex').toUpperCase()}`;
    })
    .join('');

const toBytes = (text) =>
  Buffer.from(
    text.replaceAll('+', ' ').replace(/%(..)/g, (_, hex) => String.fromCharCode(parseInt(hex, 16))),
    'latin1',
  );

const pairsIn = (form = '') =>
  form
    .split('&')
    .filter(Boolean)
    .map((field) => {
      const [name, ...value] = field.split('=');
      return [toBytes(name), toBytes(value.join('='))];
    });

const asForm = (pairs) => pairs.map((pair) => pair.map(encode).join('=')).join('&');

function baseStringOf(method, uri, pairs) {
  const sorted = pairs.map((pair) => pair.map(encode).join('\0')).sort();
  return [method, encode(uri), encode(sorted.join('&').replaceAll('\0', '='))].join('&');
}

function signatureOf(method, base, key, privateKey) {
  const hash = method.split('-')[1]?.toLowerCase();
  if (method.startsWith('RSA')) return crypto.createSign(hash).update(base).sign(privateKey, 'base64');
  return method === 'PLAINTEXT' ? key : crypto.createHmac(hash, key).update(base).digest('base64');
}

/** The oauth_ parameters for a request. `base` and `signingKey` bend the signing, to make mistakes with. */
function oauthFor({
  method = 'GET',
  url,
  form,
  oauth,
  base = (text) => text,
  signingKey,
  privateKey,
  ...given
}) {
  const { key, secret, token, tokenSecret } = { ...CREDENTIALS, ...given };
  const parameters = Object.entries({
    oauth_consumer_key: key,
    oauth_token: token,
    oauth_signature_method: 'HMAC-SHA1',
    oauth_timestamp: String(Math.floor(Date.now() / 1000)),
    oauth_nonce: crypto.randomUUID(),
    oauth_version: '1.0',
    ...oauth,
  }).filter(([, value]) => value !== undefined);
  const [uri, ...query] = url.split('?');
  const text = base(
    baseStringOf(method, uri, [...parameters, ...pairsIn(query.join('?')), ...pairsIn(form)]),
  );
  const joined = signingKey ?? `${encode(secret)}&${token ? encode(tokenSecret) : ''}`;
  const signed = Object.fromEntries(parameters);
  return {
    ...signed,
    oauth_signature: signatureOf(signed.oauth_signature_method ?? 'HMAC-SHA1', text, joined, privateKey),
  };
}

const asHeader = (oauth) =>
  `OAuth ${Object.entries(oauth)
    .map(([name, value]) => `${name}="${encode(value)}"`)
    .join(', ')}`;

const FORM = 'application/x-www-form-urlencoded';

/** A request for `target` on h.test. `signed` says what the signature is made over, where that differs. */
function request({
  target = '/r',
  form,
  method = form === undefined ? 'GET' : 'POST',
  body = form,
  headers,
  signed,
  ...signing
} = {}) {
  const oauth = oauthFor({ method, url: `http://h.test${target}`, form, ...signing, ...signed });
  return {
    method,
    url: target,
    headers: {
      host: 'h.test',
      authorization: asHeader(oauth),
      ...(form !== undefined && { 'content-type': FORM }),
      ...headers,
    },
    body,
  };
}

const newRsaKeys = () =>
  crypto.generateKeyPairSync('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });

let keyPair;
/** One pair serves a whole run, because finding primes is slow. */
const rsaKeys = () =>
  (keyPair ??= process.env.TEST_RSA_KEYS ? JSON.parse(process.env.TEST_RSA_KEYS) : newRsaKeys());

const hashOf = (body, algorithm = 'sha1') => crypto.createHash(algorithm).update(body).digest('base64');

module.exports = {
  CREDENTIALS,
  FORM,
  asForm,
  asHeader,
  encode,
  hashOf,
  newRsaKeys,
  oauthFor,
  request,
  rsaKeys,
};
