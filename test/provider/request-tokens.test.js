const { statusOf } = require('../support/example');
const { CALLBACK, startProvider } = require('../support/provider-app');
const { storedGrants } = require('../support/stored-grants');

const sorted = async (calls) => (await Promise.all(calls.map(statusOf))).sort();

test('the three legs give a token that acts for the user', async () => {
  const { granted, me, consumer } = await startProvider();
  const token = await granted({}, { callback: `${CALLBACK}?state=1` });
  expect(token.secret).toMatch(/^[A-Za-z0-9]{32,64}$/);
  expect(await me(token)).toMatchObject({ user: { id: 'ann' }, consumer, scopes: ['read', 'write'] });
  expect(JSON.stringify(await me(token))).not.toMatch(/"(previousS|s)ecret"/);
});

test('a request token says when it expires, and then does', async () => {
  const { client, open, approved, clock } = await startProvider({ requestTokenTtl: 60 });
  const [pending, exchange] = [await client.getRequestToken(), await approved()];
  expect(pending.params.oauth_expires_in).toBe('60');
  clock.advance(59);
  await open(pending).expect(200);
  clock.advance(1);
  await open(pending).expect(401, /token_expired/);
  expect(await statusOf(client.getAccessToken(...exchange))).toMatch(/^401 token_(expired|rejected)$/);
});

test('announceExpiry: false leaves oauth_expires_in out', async () => {
  const { client } = await startProvider({ requestToken: { announceExpiry: false } });
  expect((await client.getRequestToken()).params).toEqual({ oauth_callback_confirmed: 'true' });
});

test('it is decided once, though two dialogs are open', async () => {
  const { client, open, answer } = await startProvider();
  for (const [first, second] of [
    [{}, {}],
    [{}, { cancel: 1 }],
    [{ cancel: 1 }, {}],
  ]) {
    const token = await client.getRequestToken();
    const dialogs = [await open(token), await open(token)];
    await answer(dialogs[0], first).expect(200);
    await answer(dialogs[1], second).expect(401, /token_rejected/);
    await open(token).expect(401);
  }
});

test('of simultaneous approvals, and of simultaneous exchanges, exactly one wins', async () => {
  const { provider, client, approved } = await startProvider();
  const { token } = await client.getRequestToken();
  const approvals = await Promise.allSettled(
    ['ann', 'bob'].map((userId) => provider.grants.approve(token, { userId })),
  );
  expect(approvals.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  const exchange = await approved();
  expect(await sorted(Array.from({ length: 20 }, () => client.getAccessToken(...exchange)))).toEqual([
    '200',
    ...Array(19).fill('401 token_rejected'),
  ]);
});

test('one that is undecided or denied is not exchanged, nor taken as an access token', async () => {
  const { provider, client, approved, granted, status } = await startProvider();
  const token = await client.getRequestToken();
  expect(await statusOf(client.getAccessToken(token, { verifier: 'x' }))).toBe('401 verifier_invalid');
  await provider.grants.deny(token.token);
  expect(await statusOf(client.getAccessToken(token, { verifier: 'x' }))).toBe('401 token_rejected');
  expect(await status((await approved())[0])).toBe('401 token_rejected');
  expect(
    await statusOf(client.getAccessToken({ ...(await granted()), type: 'request' }, { verifier: 'x' })),
  ).toBe('401 token_rejected');
});

test('a verifier is always required, and a token is of no use to another consumer', async () => {
  const { provider, clientWith, approved } = await startProvider();
  const [token, proof] = await approved();
  expect(await statusOf(clientWith({ allowCore10: true }).getAccessToken(token, {}))).toBe(
    '400 parameter_absent',
  );
  const other = await provider.consumers.register({ name: 'Other' });
  expect(
    await statusOf(
      clientWith({ consumerKey: other.consumer.key, consumerSecret: other.secret }).getAccessToken(
        token,
        proof,
      ),
    ),
  ).toBe('401 token_rejected');
});

test.each([
  [4, '200'],
  [5, '401 token_rejected'],
])('after %d wrong verifiers at once, the right one gets %s', async (guesses, expected) => {
  const { client, approved } = await startProvider();
  const [token, proof] = await approved();
  expect(
    await sorted(Array.from({ length: guesses }, () => client.getAccessToken(token, { verifier: 'WRONG' }))),
  ).toEqual(Array(guesses).fill('401 verifier_invalid'));
  expect(await statusOf(client.getAccessToken(token, proof))).toBe(expected);
});

test('an out-of-band verifier is easy to type', async () => {
  const { client, approved } = await startProvider();
  const [token, { verifier }] = await approved();
  expect(verifier).toMatch(/^[^0O1Il]{8}$/);
  expect(
    await statusOf(
      client.getAccessToken(token, {
        verifier: ` ${verifier.slice(0, 4).toLowerCase()}-${verifier.slice(4)}`,
      }),
    ),
  ).toBe('200');
});

test('the app can approve with no dialog', async () => {
  const { provider, client, me } = await startProvider();
  const token = await client.getRequestToken({ callback: CALLBACK, params: { scope: 'read' } });
  expect(await provider.grants.pending(token.token)).toMatchObject({
    consumer: { name: 'App' },
    scopes: ['read'],
  });
  await expect(provider.grants.approve(token.token, {})).rejects.toThrow('needs userId');
  const { redirectURL } = await provider.grants.approve(token.token, {
    userId: 'bob',
    scopes: ['read', 'write'],
  });
  expect(await me(await client.getAccessToken(token, { callbackUrl: redirectURL }))).toMatchObject({
    user: { id: 'bob' },
    scopes: ['read'],
  });
});

test('nobody approves without being signed in, or past beforeApproval', async () => {
  const beforeApproval = () => Promise.reject(Object.assign(new Error('Not now.'), { status: 409 }));
  const { client, open, answer } = await startProvider({ decision: { beforeApproval } });
  const token = await client.getRequestToken();
  await answer(await open(token).set('user', ''))
    .set('user', '')
    .expect(403);
  await answer(await open(token)).expect(409);
  await open(token).expect(200);
});

test('a request for a request token carries no token', async () => {
  const { client, url } = await startProvider();
  const pending = { ...(await client.getRequestToken()), type: 'access' };
  await expect(
    client.withToken(pending)(`${url}/oauth/request_token?oauth_callback=oob`),
  ).rejects.toMatchObject({ details: { oauth_parameters_rejected: 'oauth_token' } });
});

describe('scopes', () => {
  test.each([
    [{ scope: 'read' }, {}, ['read']],
    [{ scope: 'write, read' }, {}, ['write', 'read']],
    [{}, { 'x-oauth-scope': 'write' }, ['write']],
    [{ scope: 'read' }, { 'x-oauth-scope': 'write' }, ['read']],
  ])('%j with the headers %j asks for %j', async (params, headers, scopes) => {
    const { clientWith, open } = await startProvider();
    const client = clientWith({
      fetch: (url, init) => fetch(url, { ...init, headers: { ...init.headers, ...headers } }),
    });
    expect((await open(await client.getRequestToken({ params }))).body.req.scopes).toEqual(scopes);
  });

  test.each(['nonsense', 'admin', 'read constructor'])('"%s" is refused', async (scope) => {
    await expect((await startProvider()).client.getRequestToken({ params: { scope } })).rejects.toMatchObject(
      { status: 400, advice: expect.stringContaining('read write') },
    );
  });

  test('the user can narrow them but not widen them, and requireScope answers 403', async () => {
    const { granted, status, me } = await startProvider();
    expect(await status(await granted(), '/write')).toBe('200');
    expect(await status(await granted({ scope: 'read' }), '/write')).toBe('403 permission_denied');
    expect(
      (await me(await granted({ scope: ['read', 'write', 'admin'] }, { params: { scope: 'read' } }))).scopes,
    ).toEqual(['read']);
  });

  test.each([{ 'scope[]': 'read' }, { 'scope[0]': 'read' }, { 'scope[]': ['read', 'admin'] }])(
    '%j grants only what was ticked',
    async (fields) => {
      const { granted, me } = await startProvider();
      expect((await me(await granted(fields))).scopes).toEqual(['read']);
    },
  );

  test('a provider with scopes has to be told whether the dialog has checkboxes', async () => {
    const { provider } = await startProvider();
    expect(() => provider.userDecision()).toThrow('needs scopeCheckboxes');
    expect((await startProvider({ scopes: {}, consumer: { scopes: [] } })).provider.userDecision()).toEqual([
      expect.any(Function),
    ]);
  });

  test('with scopeCheckboxes, none ticked grants none', async () => {
    const { granted, me } = await startProvider({ decision: { scopeCheckboxes: true } });
    expect((await me(await granted())).scopes).toEqual([]);
  });

  test('an approval covers only what its dialog showed', async () => {
    const { provider, consumer, client, open, answer, me } = await startProvider();
    const token = await client.getRequestToken();
    await provider.consumers.update(consumer.key, { scopes: ['read'] });
    const dialog = await open(token);
    await provider.consumers.update(consumer.key, { scopes: ['read', 'write'] });
    const { verifier } = (await answer(dialog, { scope: 'read write' })).body;
    expect((await me(await client.getAccessToken(token, { verifier }))).scopes).toEqual(['read']);
  });

  test('a scope that the consumer loses is lost to its tokens', async () => {
    const { provider, consumer, granted, status } = await startProvider();
    const token = await granted();
    await provider.consumers.update(consumer.key, { scopes: ['read'] });
    expect(await status(token, '/write')).toBe('403 permission_denied');
  });
});

test('an unknown consumer or token is refused', async () => {
  const { clientWith, open } = await startProvider();
  expect(await statusOf(clientWith({ consumerKey: 'unknown' }).getRequestToken())).toBe(
    '401 consumer_key_rejected',
  );
  await open({ token: 'unknown' }).expect(401);
});

test('a token that wrong guesses end while the right one is being checked is not exchanged', async () => {
  const { store, client, approved } = await startProvider();
  const exchange = await approved();
  const { replace } = store.grants;
  store.grants.replace = async (next) => {
    store.grants.replace = replace;
    const [stored] = await storedGrants(store, { id: next.id });
    await replace({ ...stored, stage: 'ended', revision: next.revision });
    return replace(next);
  };
  expect(await statusOf(client.getAccessToken(...exchange))).toBe('401 token_rejected');
});

test('a scope that the provider gives up is lost to every token', async () => {
  const { store, consumer, secret, granted } = await startProvider();
  const token = await granted();
  const { clientWith, status } = await startProvider({
    store,
    scopes: { read: 'Read' },
    consumer: { scopes: [] },
  });
  expect(
    await status(token, '/write', clientWith({ consumerKey: consumer.key, consumerSecret: secret })),
  ).toBe('403 permission_denied');
});
