// The server in docs/examples/oauth2.
const { clientFor, statusOf } = require('../support/example');
const { folderWith, launch } = require('../support/docs');
const { Visitor } = require('../support/visitor');

const DEMO = { id: '1', name: 'demo' };
const SWAP = { grant_type: 'urn:example:oauth1-swap', client_id: 'key', client_secret: 'oauth2-secret' };

let OLD;
beforeAll(async () => (OLD = await launch('server.mjs', folderWith('oauth2'))));

async function oldToken(choices) {
  const client = clientFor(OLD, { consumerKey: 'key', consumerSecret: 'secret' });
  const pending = await client.getRequestToken({ callback: 'http://127.0.0.1/done' });
  const { verifier } = await new Visitor(OLD).decide(client.authorizationUrl(pending), choices);
  return client.withToken(await client.getAccessToken(pending, { verifier }));
}
const post = (send, path, fields) =>
  send(OLD + path, { method: 'POST', body: new URLSearchParams(fields) }).catch((error) => error.response);
const asBearer = (token) => fetch(`${OLD}/api/me`, { headers: { authorization: `Bearer ${token}` } });

test('one API serves both kinds of token, and a swap works once and revokes the old one', async () => {
  const signed = await oldToken();
  expect(await (await signed(`${OLD}/api/me`)).json()).toEqual({ ...DEMO, by: 'OAuth' });
  const answers = await Promise.all([1, 2, 3, 4].map(() => post(signed, '/oauth2/swap', SWAP)));
  expect(answers.filter(({ ok }) => ok)).toHaveLength(1);
  const tokens = await answers.find(({ ok }) => ok).json();
  expect(await (await asBearer(tokens.access_token)).json()).toEqual({ ...DEMO, by: 'Bearer' });
  expect(await statusOf(signed(`${OLD}/api/me`))).toBe('401 token_rejected');
  expect((await asBearer('made-up')).status).toBe(401);
  expect((await fetch(`${OLD}/api/me`)).status).toBe(401);

  const refresh = { ...SWAP, grant_type: 'refresh_token', refresh_token: tokens.refresh_token };
  const renewed = await (await post(fetch, '/oauth2/token', refresh)).json();
  expect((await asBearer(renewed.access_token)).status).toBe(200);
  expect((await post(fetch, '/oauth2/token', refresh)).status).toBe(400);
});

test('a swap needs the signature and the client secret, and adds no scope', async () => {
  const signed = await oldToken({ scope: undefined });
  const refused = [
    await post(fetch, '/oauth2/swap', SWAP),
    await post(fetch, '/oauth2/token', SWAP),
    await post(signed, '/oauth2/swap', { ...SWAP, client_secret: 'wrong' }),
  ];
  expect(refused.map(({ status }) => status)).toEqual([401, 400, 401]);
  const tokens = await (await post(signed, '/oauth2/swap', { ...SWAP, scope: 'profile' })).json();
  expect((await asBearer(tokens.access_token)).status).toBe(403);
});
