// A provider with one consumer and no routes.
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { CREDENTIALS } = require('./signer');

const { key, secret, token, tokenSecret } = CREDENTIALS;
const GRANT = { consumerKey: key, userId: '007', token, secret: tokenSecret };
const EVENTS = ['registered', 'changed', 'rotated', 'removed', 'accepted', 'refused', 'issued'];

async function startBareProvider(store = createMemoryStore()) {
  const provider = createProvider({
    store,
    findUser: (id) => ({ id }),
    scopes: { read: '', write: '', admin: '' },
  });
  const events = [];
  for (const name of EVENTS) provider.on(name, (event) => events.push({ name, ...event }));
  await provider.consumers.register({ name: 'App', key, secret, scopes: ['read', 'write'] });
  return { provider, events, ...provider };
}

module.exports = { GRANT, startBareProvider };
