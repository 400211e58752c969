const { CALLBACK, startProvider } = require('../support/provider-app');

test('a dialog belongs to the user whom userId names, whatever else users have in common', async () => {
  const { client, browser, open, answer } = await startProvider({
    userId: (user) => user.account,
    userOf: (account) => ({ id: 1, account }),
  });
  const dialog = await open(await client.getRequestToken());
  browser.set('user', 'bob');
  await answer(dialog).expect(403);
  browser.set('user', 'ann');
  await answer(dialog).expect(200);
});

describe('the indirect error handler', () => {
  async function start() {
    const app = await startProvider({ errors: { mode: 'indirect' } });
    const token = await app.client.getRequestToken({ callback: CALLBACK });
    return { ...app, token, dialog: await app.open(token) };
  }

  test('sends an error to a callback that is still registered', async () => {
    const { answer, dialog } = await start();
    await answer(dialog, { expires_in: 'x' }).expect('Location', /^https:\/\/app.test\/cb\?oauth_problem=/);
  });

  test.each([{}, { cancel: '' }, { expires_in: 'x' }])(
    'but not to one that is withdrawn (%j)',
    async (fields) => {
      const { provider, consumer, answer, dialog } = await start();
      await provider.consumers.update(consumer.key, { callbacks: ['oob'] });
      await answer(dialog, fields).expect(401, /no%20longer%20allowed/);
    },
  );

  test('also if the token has been decided meanwhile', async () => {
    const { provider, consumer, answer, dialog, token } = await start();
    await provider.grants.deny(token.token);
    await provider.consumers.update(consumer.key, { callbacks: ['oob'] });
    await answer(dialog).expect(401);
  });

  test('or if it is withdrawn during the approval', async () => {
    const beforeApproval = ({ consumer }) => app.provider.consumers.update(consumer.key, { callbacks: [] });
    const app = await startProvider({ errors: { mode: 'indirect' }, decision: { beforeApproval } });
    await app.answer(await app.open(await app.client.getRequestToken({ callback: CALLBACK }))).expect(401);
  });
});

test.each([
  ['libwww-perl/6.68', undefined, false],
  ['MyApp/1 libwww-perl/6.68', undefined, false],
  ['libwww-perl/6.68', true, true],
  ['curl/8', undefined, true],
  ['curl/8', false, false],
])('the answers to %s, with announceExpiry: %s, tell of expiry: %s', async (agent, announceExpiry, tells) => {
  const options = { announceExpiry };
  const app = await startProvider({ accessTokenTtl: 60, requestToken: options, accessToken: options });
  const client = app.clientWith({
    fetch: (url, init) => fetch(url, { ...init, headers: { ...init.headers, 'user-agent': agent } }),
  });
  const requestToken = await client.getRequestToken();
  const { verifier } = await app.provider.grants.approve(requestToken.token, {
    userId: 'ann',
    expiresIn: 99,
  });
  const accessToken = await client.getAccessToken(requestToken, { verifier });
  const fields = [requestToken, accessToken].flatMap(({ params }) => Object.keys(params));
  expect(fields.filter((name) => name.endsWith('expires_in'))).toHaveLength(tells ? 3 : 0);
});

test.each([
  ['read', undefined, 'read'],
  ['read,admin', undefined, 'read'],
  ['read write', 'read', 'read'],
  ['', undefined, 'read write'],
])("scope=%s in the dialog's link narrows %s to %s", async (inLink, scope, granted) => {
  const { client, open, answer } = await startProvider();
  const token = await client.getRequestToken({ params: { scope } });
  const { body } = await answer(await open(token, { scope: inLink }), { scope: 'read write admin' });
  expect((await client.getAccessToken(token, { verifier: body.verifier })).params.scope).toBe(granted);
});

test('the indirect error handler sends no second Allow to the callback', async () => {
  const app = await startProvider({ errors: { mode: 'indirect' } });
  const token = await app.client.getRequestToken({ callback: CALLBACK });
  const dialogs = [await app.open(token), await app.open(token)];
  const answers = await Promise.all([...dialogs, ...dialogs].map((dialog) => app.answer(dialog)));
  expect(answers.filter(({ headers }) => headers.location)).toHaveLength(1);
});
