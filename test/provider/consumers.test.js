const crypto = require('node:crypto');
const { InvalidConsumerError } = require('oauth1-provider');
const { selfSigned } = require('../support/certificate');
const { statusOf } = require('../support/example');
const { startProvider } = require('../support/provider-app');

test('consumers are registered, updated and listed by owner, without secrets', async () => {
  const { consumers } = (await startProvider()).provider;
  const { consumer, secret } = await consumers.register({
    name: ' Mine ',
    site: 'https://app.test',
    ownerId: 'ann',
  });
  const updated = await consumers.update(consumer.key, { scopes: ['read'], site: null });
  expect(updated).toEqual({ ...consumer, name: 'Mine', scopes: ['read'], site: null });
  expect(await consumers.find(consumer.key)).toEqual(updated);
  expect(await consumers.list({ ownerId: 'ann' })).toEqual([updated]);
  expect(await consumers.list()).toHaveLength(2);
  expect(JSON.stringify(updated)).not.toContain(secret);
  await expect(consumers.list({ ownerId: undefined })).rejects.toThrow(TypeError);
  await expect(consumers.update(consumer.key, { secret: 'mine' })).rejects.toThrow('no option secret');
  await expect(consumers.update('unknown', {})).rejects.toThrow('unknown');
  await expect(consumers.register({ name: 'n', key: consumer.key })).rejects.toThrow('taken');
});

test('every wrong field is named', async () => {
  const { consumers } = (await startProvider()).provider;
  const details = {
    name: 'a\u202eb',
    site: 'javascript:x',
    callbacks: 'oob',
    scopes: ['toString'],
    publicKey: 'junk',
    signatureMethods: [],
    ownerId: 'a\0',
    key: '',
    secret: 5,
  };
  const error = await consumers.register(details).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InvalidConsumerError);
  expect(Object.keys(error.fields)).toEqual(Object.keys(details));
  for (const name of [undefined, '\u200b'])
    await expect(consumers.register({ name })).rejects.toThrow('name:');
});

test('disabling takes effect at once, and an update at the same moment does not undo it', async () => {
  const { provider, consumer, client, open, answer, granted, status } = await startProvider();
  const [token, pending] = [await granted(), await client.getRequestToken()];
  const dialog = await open(pending);
  await Promise.all([
    provider.consumers.disable(consumer.key),
    provider.consumers.update(consumer.key, { name: 'New' }),
  ]);
  expect(await status(token)).toBe('401 consumer_key_rejected');
  await open(pending).expect(401);
  await answer(dialog).expect(401);
  expect(await provider.consumers.enable(consumer.key)).toMatchObject({ name: 'New' });
  expect(await status(token)).toBe('200');
});

test("a removed consumer's tokens do not come back with its key", async () => {
  const { provider, consumer, secret, granted, status, events } = await startProvider();
  const token = await granted();
  expect(await provider.consumers.remove(consumer.key)).toBe(true);
  expect(events.at(-1)).toMatchObject({ name: 'revoked', userId: 'ann' });
  await provider.consumers.register({ name: 'Again', key: consumer.key, secret });
  expect(await status(token)).toBe('401 token_rejected');
});

test('after a rotation both secrets work for the overlap, and by default only the new one', async () => {
  const { provider, consumer, client, clientWith, clock } = await startProvider();
  const rotate = async (options) =>
    clientWith({ consumerSecret: (await provider.consumers.rotateSecret(consumer.key, options)).secret });
  const statuses = (...clients) => Promise.all(clients.map((one) => statusOf(one.getRequestToken())));
  const second = await rotate({ overlap: 60 });
  expect(await statuses(client, second)).toEqual(['200', '200']);
  clock.advance(60);
  expect(await statuses(client, second)).toEqual(['401 signature_invalid', '200']);
  expect(await statuses(second, await rotate())).toEqual(['401 signature_invalid', '200']);
});

test('a consumer can be held to RSA', async () => {
  const { key: privateKey, cert } = selfSigned();
  const { client, clientWith, granted } = await startProvider({
    consumer: { publicKey: cert, signatureMethods: ['RSA-SHA256'] },
  });
  expect(await statusOf(clientWith({ privateKey, signatureMethod: 'RSA-SHA256' }).getRequestToken())).toBe(
    '200',
  );
  expect(await statusOf(client.getRequestToken())).toBe('400 signature_method_rejected');
  await expect(granted()).rejects.toThrow('RSA-SHA256');
});

describe('a pasted key', () => {
  const { key, cert } = selfSigned();
  const publicKey = crypto.createPublicKey(cert);
  const [spki, pkcs1] = ['spki', 'pkcs1'].map((type) => publicKey.export({ type, format: 'pem' }));
  const register = async (pasted) =>
    (await (await startProvider()).provider.consumers.register({ name: 'n', publicKey: pasted })).consumer
      .publicKey;
  const bare = (pem) => pem.replace(/-----.*-----/g, '');
  const generated = (...given) =>
    crypto.generateKeyPairSync(...given).publicKey.export({ type: 'spki', format: 'pem' });

  test.each([
    ['as it is', (pem) => pem],
    ['on one line', (pem) => pem.replace(/\s+/g, ' ')],
    ['indented, after other text', (pem) => `\ufeffsubject=CN=h\n${pem.replace(/^/gm, '  ')}`],
    ['as a JSON string', JSON.stringify],
    ['with typographic dashes', (pem) => pem.replaceAll('-----', '—–')],
    ['without BEGIN and END', bare],
  ])('is read %s', async (_how, paste) => {
    for (const pem of [spki, pkcs1, cert]) expect(await register(paste(pem))).toBe(spki);
  });

  test.each([
    [key, 'private key'],
    [bare(key), 'Give an RSA public key'],
    [generated('rsa', { modulusLength: 1024 }), '2048 bits'],
    [generated('ec', { namedCurve: 'P-256' }), '2048 bits'],
    [
      crypto
        .createPublicKey({ format: 'jwk', key: { ...publicKey.export({ format: 'jwk' }), e: 'AQ' } })
        .export({ type: 'spki', format: 'pem' }),
      'exponent',
    ],
  ])('is refused if it is unfit (%#)', async (pasted, fault) => {
    await expect(register(pasted)).rejects.toThrow(fault);
  });
});
