const { ProtocolError } = require('oauth1-provider/client');
const { clientFor, statusOf } = require('../support/example');
const { serve } = require('../support/http');
const { CALLBACK, startProvider } = require('../support/provider-app');

const PAIR = 'oauth_token=t&oauth_token_secret=s';
const answering = async (body, options) =>
  clientFor((await serve((_req, res) => res.end(body))).url, options);

describe('the three legs', () => {
  test.each(['POST', 'GET'])(
    'work by %s, with parameters both ways, on tokens that are plain JSON',
    async (tokenMethod) => {
      const { provider, clientWith, me } = await startProvider();
      const methods = [];
      const client = clientWith({ tokenMethod, onSigned: ({ method }) => methods.push(method) });
      const pending = JSON.parse(
        JSON.stringify(await client.getRequestToken({ callback: CALLBACK, params: { scope: 'read' } })),
      );
      expect(client.authorizationUrl(pending, { force_login: true })).toMatch(
        `/oauth/authorize?force_login=true&oauth_token=${pending.token}`,
      );
      const { redirectURL } = await provider.grants.approve(pending.token, { userId: 'ann' });
      const token = await client.getAccessToken(pending, {
        callbackUrl: redirectURL.replace('https://app.test', ''),
      });
      expect(JSON.parse(JSON.stringify(token))).toEqual({
        type: 'access',
        token: token.token,
        secret: token.secret,
        params: { scope: 'read' },
      });
      expect((await me(token)).scopes).toEqual(['read']);
      expect(methods).toEqual([tokenMethod, tokenMethod]);
      expect(() => client.withToken(pending)).toThrow('Give the access token');
    },
  );

  test('insist on oauth_callback_confirmed and a verifier, unless told that the provider is Core 1.0', async () => {
    const [strict, lax] = [await answering(PAIR), await answering(PAIR, { allowCore10: true })];
    await expect(strict.getRequestToken()).rejects.toThrow('oauth_callback_confirmed');
    const pending = await lax.getRequestToken();
    await expect(strict.getAccessToken(pending, {})).rejects.toThrow('no verifier');
    expect((await lax.getAccessToken(pending, { callbackUrl: '/?oauth_token=t' })).token).toBe('t');
  });

  test('check the token that comes back on the callback', async () => {
    const client = await answering(PAIR);
    const back = (query) =>
      client.getAccessToken(
        { type: 'request', token: 't', secret: 's' },
        { callbackUrl: `/?oauth_verifier=v&${query}` },
      );
    for (const query of ['', 'oauth_token=other', 'oauth_token=t&oauth_token=other'])
      await expect(back(query)).rejects.toThrow(ProtocolError);
    await expect(back('oauth_problem=user_refused')).rejects.toMatchObject({
      name: 'RefusedError',
      problem: 'user_refused',
    });
  });

  test('say so when the answer holds no token, or a problem', async () => {
    await expect((await answering('<html>')).getRequestToken()).rejects.toThrow('lacks oauth_token');
    await expect((await answering('oauth_problem=rate_limited')).getRequestToken()).rejects.toMatchObject({
      problem: 'rate_limited',
    });
  });

  test.each([2 ** 31, Number.MAX_SAFE_INTEGER])(
    'wait for the answer with a time-out of %d',
    async (timeout) => {
      const slow = await serve((_req, res) => setTimeout(() => res.end(PAIR), 20));
      expect(await clientFor(slow.url, { timeout, allowCore10: true }).getRequestToken()).toMatchObject({
        token: 't',
      });
    },
  );

  test('time out, can be aborted, and follow no redirect', async () => {
    const silent = await serve(() => {});
    await expect(clientFor(silent.url, { timeout: 20 }).getRequestToken()).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    await expect(
      clientFor(silent.url).getRequestToken({ signal: AbortSignal.abort() }),
    ).rejects.toMatchObject({ name: 'AbortError' });
    const moved = await serve((_req, res) => res.writeHead(307, { location: silent.url }).end());
    await expect(clientFor(moved.url).xauth({ username: 'u', password: 'p' })).rejects.toThrow(
      'Use its final URL',
    );
  });
});

describe('renewal', () => {
  async function start(changes, options) {
    const app = await startProvider({ accessTokenTtl: 100 });
    const token = { ...(await app.granted()), ...changes };
    const onRenew = jest.fn();
    const signedFetch = app.client.withToken(token, { onRenew, ...options?.(app) });
    const calls = (count) =>
      Promise.all(Array.from({ length: count }, () => statusOf(signedFetch(`${app.url}/me`))));
    return {
      ...app,
      token,
      onRenew,
      calls,
      refusals: () => app.events.filter(({ name }) => name === 'refused').length,
    };
  }

  test('comes ahead of expiry, once for many calls, and the hook gets the new token', async () => {
    const { calls, clock, onRenew, refusals, status } = await start();
    await calls(1);
    expect(onRenew).not.toHaveBeenCalled();
    clock.advance(80);
    expect(await calls(20)).toEqual(Array(20).fill('200'));
    expect(onRenew).toHaveBeenCalledTimes(1);
    expect(refusals()).toBe(0);
    expect(await status(onRenew.mock.calls[0][0])).toBe('200');
  });

  test('comes once after an expired answer, for many calls', async () => {
    const { calls, clock, onRenew } = await start({ expiresAt: undefined });
    clock.advance(100);
    expect(await calls(20)).toEqual(Array(20).fill('200'));
    expect(onRenew).toHaveBeenCalledTimes(1);
  });

  test("can be the app's own, and is not tried twice for one call", async () => {
    const renew = jest.fn(async (old) => ({ ...old }));
    const { url } = await serve((_req, res) => res.writeHead(401).end('oauth_problem=access_token_expired'));
    const signedFetch = clientFor(url).withToken({ type: 'access', token: 't', secret: 's' }, { renew });
    expect(await statusOf(signedFetch(url))).toBe('401 access_token_expired');
    expect(renew).toHaveBeenCalledTimes(1);
  });

  test('that fails early leaves the token in use, and fails the call once it has expired', async () => {
    const { calls, clock } = await start({}, () => ({ renew: () => Promise.reject(new Error('down')) }));
    clock.advance(80);
    expect(await calls(1)).toEqual(['200']);
    clock.advance(20);
    await expect(calls(1)).rejects.toThrow('down');
  });

  test('whose hook fails says so, and tries the hook again', async () => {
    const onRenew = jest.fn().mockRejectedValueOnce(new Error('disk full'));
    const { calls, clock } = await start({}, () => ({ onRenew }));
    clock.advance(80);
    await expect(calls(1)).rejects.toThrow('disk full');
    expect(await calls(2)).toEqual(['200', '200']);
    expect(onRenew).toHaveBeenCalledTimes(2);
    expect(onRenew.mock.calls[1]).toEqual(onRenew.mock.calls[0]);
  });

  test('lets the hook make calls of its own', async () => {
    const { calls, clock, onRenew } = await start();
    onRenew.mockImplementation(() => calls(1));
    clock.advance(100);
    expect(await calls(1)).toEqual(['200']);
    expect(await onRenew.mock.results[0].value).toEqual(['200']);
  });

  test('goes on for the others when one caller aborts', async () => {
    const { url, client, token, clock } = await start();
    const controller = new AbortController();
    const renew = (old) => {
      controller.abort();
      return client.renew(old);
    };
    const signedFetch = client.withToken(token, { renew });
    clock.advance(100);
    const [aborted, other] = await Promise.allSettled([
      signedFetch(`${url}/me`, { signal: controller.signal }),
      signedFetch(`${url}/me`),
    ]);
    expect(aborted.reason.name).toBe('AbortError');
    expect(other.value.status).toBe(200);
  });
});

test('each call takes only its own kind of token, whole', async () => {
  const client = await answering(PAIR);
  const [pending, access] = ['request', 'access'].map((type) => ({ type, token: 't', secret: 's' }));
  expect(() => client.authorizationUrl(access)).toThrow('Give the request token');
  await expect(client.getAccessToken(access, { verifier: 'v' })).rejects.toThrow('Give the request token');
  await expect(client.renew({ ...pending, sessionHandle: 'h' })).rejects.toThrow('Give the access token');
  await expect(client.renew(access)).rejects.toThrow('no session handle');
  for (const part of ['token', 'secret'])
    expect(() => client.withToken({ ...access, [part]: undefined })).toThrow('Give the access token');
  await expect(
    client.withToken(
      { ...access, expiresAt: 1 },
      { renew: async () => pending },
    )(client.authorizationUrl(pending)),
  ).rejects.toThrow('Give the access token');
  await expect((await answering('oauth_token=t')).getRequestToken()).rejects.toThrow('lacks');
  expect(() => clientFor('http://127.0.0.1', { authorizeUrl: undefined }).authorizationUrl(pending)).toThrow(
    'needs authorizeUrl',
  );
});

test('a token call that fails is a RefusedError, whatever its body holds', async () => {
  const { url } = await serve((_req, res) => res.writeHead(500).end(PAIR));
  await expect(clientFor(url, { allowCore10: true }).getRequestToken()).rejects.toMatchObject({
    name: 'RefusedError',
    status: 500,
  });
  await expect((await answering('oauth_token_secret=s')).getRequestToken()).rejects.toThrow('lacks');
});
