const { createClient } = require('oauth1-provider/client');
const { serve } = require('../support/http');

const CONSUMER = { consumerKey: 'k', consumerSecret: 's' };
const tokenOf = (token) => ({ type: 'access', token, secret: 's', params: {} });

async function callWith(status, page, renew) {
  const { url } = await serve((req, res) =>
    req.headers.authorization.includes('"fresh"') ? res.end('photos') : res.writeHead(status).end(page),
  );
  return createClient(CONSUMER).withToken(tokenOf('old'), { renew })(url);
}

test.each([
  [401, '<html><body><h1>HTTP Status 401 - oauth_problem=token_expired</h1></body></html>'],
  [
    401,
    '<!doctype html><p><b>message</b> <u>oauth_problem&#61;token_expired&amp;oauth_problem_advice&#x3D;Renew</u>',
  ],
  [401, '<p>a=1&oauth_problem=token_expired</p>'],
  [401, 'oauth_problem=token_expired<br>\n<html><body>Unauthorized</body></html>'],
  [401, '<description>OAuth oauth_problem="token_expired", realm="photos"</description>'],
  [401, '<p>OAuth oauth_problem=&quot;token_expired&quot;</p>'],
  [500, 'Problem accessing /photos. Reason: oauth_problem=token_expired.'],
  [401, `<p>oauth_problem=token_expired</p>${'<br>'.repeat(30_000)}`],
])('a %s page (case %#) names its problem, and starts a renewal', async (status, page) => {
  const advice = page.includes('Renew') ? 'Renew' : undefined;
  await expect(callWith(status, page)).rejects.toMatchObject({ status, problem: 'token_expired', advice });
  expect(await (await callWith(status, page, async () => tokenOf('fresh'))).text()).toBe('photos');
});

test('advice in plain words is quoted, and not cut to its first word', async () => {
  const page = '<p>oauth_problem=token_expired&amp;oauth_problem_advice=The token is too old</p>';
  await expect(callWith(401, page)).rejects.toMatchObject({
    problem: 'token_expired',
    advice: undefined,
    message: expect.stringContaining('The token is too old'),
  });
});

test('a page that only links to such a problem has none', async () => {
  const page = '<p>Not found. <a href="/help?oauth_problem=token_expired">Help</a></p>';
  expect((await callWith(404, page)).status).toBe(404);
});
