const { ObjectId } = require('bson');
const { TokenStrategy } = require('oauth1-provider');
const { EXPRESSES, serveUser } = require('../support/http');
const { guard } = require('../support/look-ups');
const { request } = require('../support/signer');

describe.each(EXPRESSES)('%s', (_name, express) => {
  const start = (...middleware) => serveUser(express, middleware);

  test('an ObjectId is a secret, and no other object is', async () => {
    const id = new ObjectId();
    const outcome = async (secret, guess) => {
      const strategy = new TokenStrategy(
        (_key, done) => done(null, 'c', secret),
        (_token, done) => done(null, 'u', id),
      );
      return (await (await start(guard(strategy))).send(request({ secret: guess, tokenSecret: `${id}` })))
        .outcome;
    };
    expect(await outcome(id, `${id}`)).toBe('200');
    expect(await outcome({ secret: id }, `${id}`)).toBe('200');
    expect(await outcome(7n, '7')).toBe('200');
    for (const object of [
      {},
      [],
      ['a'],
      new Date(0),
      new Error('e'),
      Promise.resolve(),
      Object.create(null),
    ]) {
      const guess = object.toString?.() ?? '';
      expect(await outcome(object, guess)).toBe('400 signature_method_rejected');
      expect(await outcome({ secret: object }, guess)).toBe('400 signature_method_rejected');
    }
  });
});
