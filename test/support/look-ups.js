const { TokenStrategy, verifyRequest } = require('oauth1-provider');
const { Passport } = require('passport');
const { CREDENTIALS, rsaKeys } = require('./signer');

const { key, secret, token, tokenSecret } = CREDENTIALS;

const findConsumer = (sent) => sent === key && { consumer: { key }, secret, publicKey: rsaKeys().publicKey };
const findAccessToken = (sent) =>
  sent === token && { user: { id: 'ann' }, secret: tokenSecret, consumerKey: key };
const lookUps = { findConsumer, findAccessToken };

/** `200`, or a refusal's status and problem. */
const outcomeOf = (req, options) =>
  verifyRequest(req, { ...lookUps, ...options }).then(
    () => '200',
    (error) => (error.name === 'Refusal' ? `${error.status} ${error.code}` : Promise.reject(error)),
  );

const refusalOf = (req, options) =>
  verifyRequest(req, { ...lookUps, ...options }).then(
    () => Promise.reject(new Error('The request was accepted.')),
    (error) => error,
  );

const guard = (strategy, options) => new Passport().authenticate(strategy, { session: false, ...options });

const tokenGuard = (options) => guard(new TokenStrategy({ ...lookUps, ...options }));

module.exports = { findAccessToken, findConsumer, guard, lookUps, outcomeOf, refusalOf, tokenGuard };
