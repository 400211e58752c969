const { OAuth } = require('oauth');
const supertest = require('supertest');
const { start } = require('../support/programs');

/** Everything that a consumer and a browser see of the app, in one list. */
async function transcriptOf(...packages) {
  const [, port] = await start(process.execPath, [require.resolve('./legacy-app'), ...packages]).printed(
    /port (\d+)\./,
  );
  const url = `http://127.0.0.1:${port}`;
  const browser = supertest.agent(url);
  const seen = [];

  const clientFor = (callback, key = 'key', secret = 'secret') =>
    new OAuth(`${url}/request_token`, `${url}/access_token`, key, secret, '1.0', callback, 'HMAC-SHA1');
  const call = (client, method, ...given) =>
    new Promise((resolve) => {
      client[method](...given, (error, ...results) => {
        seen.push(
          error
            ? [error.statusCode, /oauth_problem=(\w+)/.exec(error.data)?.[1]]
            : results.filter((result) => !result?.socket),
        );
        resolve(results);
      });
    });
  async function decide(token, fields) {
    const { transactionID, ...dialog } = (await browser.get(`/authorize?oauth_token=${token}`)).body;
    const { status, headers, body } = await browser
      .post('/authorize')
      .type('form')
      .send({ transaction_id: transactionID, ...fields });
    seen.push(dialog, status, headers.location, { ...body, transactionID: undefined });
    return body.verifier ?? new URL(headers.location ?? 'x:').searchParams.get('oauth_verifier');
  }

  for (const callback of ['https://app.test/cb?state=1', 'oob']) {
    const client = clientFor(callback);
    await decide((await call(client, 'getOAuthRequestToken', { scope: 'a b' }))[0], { cancel: 'Deny' });
    const [token, secret] = await call(client, 'getOAuthRequestToken', { scope: 'read' });
    const verifier = await decide(token);
    await call(client, 'getOAuthAccessToken', token, secret, 'wrong');
    const [access, accessSecret] = await call(client, 'getOAuthAccessToken', token, secret, verifier);
    await call(client, 'getOAuthAccessToken', token, secret, verifier);
    await call(client, 'get', `${url}/api?q=a%20b`, access, accessSecret);
    await call(client, 'post', `${url}/api`, access, accessSecret, { status: 'é!' });
    await call(client, 'get', `${url}/api`, access, 'wrong');
    await call(client, 'get', `${url}/api`, 'unknown', accessSecret);
  }
  await call(clientFor('oob'), 'getOAuthRequestToken', { scope: 'all' });
  await call(clientFor('oob', 'unknown'), 'getOAuthRequestToken');
  seen.push(
    (await browser.get('/api')).headers['www-authenticate'],
    (await browser.get('/authorize?oauth_token=unknown')).status,
  );
  return seen;
}

test.each(['express4', 'express'])(
  'an app on %s behaves the same after changing its two require lines',
  async (express) => {
    const before = await transcriptOf('oauthorize', 'passport-http-oauth', express);
    expect(before).toContainEqual([expect.stringMatching(/"id":"ann".*"scheme":"OAuth".*"status":"é!"/)]);
    expect(before).toContainEqual([401, 'verifier_invalid']);
    expect(await transcriptOf('oauth1-provider', 'oauth1-provider', express)).toEqual(before);
  },
);
