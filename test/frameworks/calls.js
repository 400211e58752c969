// The calls that the tests of several frameworks send.
const { outcomeOf } = require('../support/look-ups');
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

module.exports = { json, verdictOn, viaProxy, WRONG };
