const {
  createMemoryStore,
  createProvider,
  Refusal,
  TokenStrategy,
  TwoLeggedStrategy,
} = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { EXPRESSES, serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { request } = require('../support/signer');

const provider = createProvider({ store: createMemoryStore(), findUser: (id) => id });

const HOSTS = {
  'the router': (options) => [createRouter(provider, { ...options, signedIn: (_req, _res, next) => next() })],
  Passport: (options) => [guard(new TwoLeggedStrategy({ ...provider.strategyOptions, ...options }))],
  'Passport, second of two, with errorHandler()': (options) => [
    guard(
      [
        new TokenStrategy(provider.strategyOptions),
        new TwoLeggedStrategy({ ...provider.strategyOptions, ...options }),
      ],
      { failWithError: true },
    ),
    provider.errorHandler(),
  ],
};

describe.each(EXPRESSES)('%s', (_name, express) => {
  describe.each(Object.entries(HOSTS))('%s', (host, mount) => {
    test.each([429, 401, 503])('sends the %i refusal that onRefusal throws', async (status) => {
      async function onRefusal() {
        const refusal = new Refusal('permission_denied', 'Slow down.', { status });
        refusal.headers['Retry-After'] = '60';
        throw refusal;
      }
      const { send } = await serve(express().use(mount({ onRefusal, realm: 'Mine' })));
      const answer = await send(request({ method: 'POST', target: '/request_token', token: undefined }));
      expect(answer).toMatchObject({ outcome: `${status} permission_denied`, advice: 'Slow down.' });
      expect(answer.head).toMatch(/^retry-after: 60/im);
      expect(answer.challenge.match(/realm="\w+"/g)).toEqual(['realm="Mine"']);
      if (host !== 'Passport') expect(answer.text).toContain('oauth_problem=permission_denied');
    });
  });
});
