// The manual's configurations, on the real servers.
const { once } = require('node:events');
const https = require('node:https');
const { text: textOf } = require('node:stream/consumers');
const { createClient } = require('oauth1-provider/client');
const { behindProxy, CONSUMER } = require('../support/behind-proxy');
const { selfSigned } = require('../support/certificate');
const { challengeFields } = require('../support/http');
const { describeWith } = require('../support/programs');
const { configurationsOf, PROXIES } = require('../support/proxies');
const { request } = require('../support/signer');
const { Visitor } = require('../support/visitor');

const PATHS =
  `/ /a/ /u/ann%40x.org /u/ann@x.org /a%2Fb /a%2fb /t/12%3A00 /t/12:00 /a%2Bb /a+b /a%2Cb /%7Eann /~ann /a//b
  //a /a;b=c /a%3Bb /a/./b /a/b/../c /a%20b /caf%C3%A9 /caf%c3%a9 /100%25 /a%3Fb /a%23b /a%0Ab /a%5Cb /a!'()* /a[1] /a|{b}^
  /a?x=%40+;y&z=%2f&z=&w /a?x=100%`.split(/\s+/);

/** What the manual says to change for a prefix that is replaced, and what it says that each cannot do. */
const NOTES = {
  nginx: { replacing: [' $rest;', ' /v1$rest;'], changed: [] },
  apache2: { replacing: ['3000/', '3000/v1/'], changed: ['//a'] },
  caddy: { replacing: ['""', '/v1'], changed: ['/a|{b}^'], withPrefix: ["/a!'()*", '/a[1]'] },
  haproxy: { replacing: [' \\1', ' /v1\\1'], changed: [] },
};

/** Sends the path as it is, and the body in chunks. */
async function send({ proxy, baseUrl }, { token, secret }, target, call = {}) {
  const signer = { key: CONSUMER.consumerKey, secret: CONSUMER.consumerSecret, token, tokenSecret: secret };
  const { method, headers, body } = request({
    ...signer,
    ...call,
    target,
    signed: { url: baseUrl + target },
  });
  const outgoing = https.request(proxy.origin, {
    method,
    path: baseUrl.slice(proxy.origin.length) + target,
    headers: { ...headers, host: new URL(baseUrl).host },
    ca: selfSigned().cert,
    agent: false,
  });
  for (const character of body ?? '') outgoing.write(character);
  const [answer] = await once(outgoing.end(), 'response');
  const text = await textOf(answer);
  return { status: answer.statusCode, text, report: challengeFields(answer.headers['www-authenticate']) };
}

for (const [name, program] of Object.entries(PROXIES)) {
  describeWith({ [name]: program })(name, () => {
    const [whole, stripping] = configurationsOf(name);
    const { replacing, changed, withPrefix = [] } = NOTES[name];

    test.each([
      ['passes the whole path on', whole, {}],
      ['strips a prefix', stripping, { prefix: '/api' }],
      [
        'replaces a prefix',
        stripping.replace(replacing[0], () => replacing[1]),
        { prefix: '/api', proxyPrefix: '/v1' },
      ],
    ])('%s', async (_how, text, options) => {
      const site = await behindProxy(name, text, { ...options, requireBodyHash: true });
      const { proxy, baseUrl } = site;
      const client = createClient({
        ...CONSUMER,
        requestTokenUrl: `${baseUrl}/oauth/request_token`,
        authorizeUrl: `${baseUrl}/oauth/authorize`,
        accessTokenUrl: `${baseUrl}/oauth/access_token`,
        fetch: proxy.fetch,
        bodyHash: true,
      });
      const asked = await client.getRequestToken({ callback: 'https://app.test/cb' });
      const visitor = new Visitor(baseUrl, {}, proxy.fetch);
      const dialog = await visitor.open(client.authorizationUrl(asked));
      expect(dialog.headers.get('set-cookie')).toContain('; Secure');
      const { location } = await visitor.submit(dialog, '/authorize');
      const token = await client.getAccessToken(asked, {
        verifier: new URL(location).searchParams.get('oauth_verifier'),
      });

      const refused = [];
      for (const target of PATHS) if ((await send(site, token, target)).status !== 200) refused.push(target);
      const expected = [...changed, ...(options.prefix ? withPrefix : [])];
      expect(refused.sort()).toEqual(expected.toSorted());

      const form = 'a=1+2&a=%40&caf%C3%A9=';
      expect(await send(site, token, '/form', { method: 'POST', form })).toMatchObject({
        status: 200,
        text: `"${form}"`,
      });
      const json = { method: 'PUT', headers: { 'content-type': 'application/json' }, body: '[1, 2]' };
      expect(await (await client.withToken(token)(`${baseUrl}/json`, json)).json()).toBe('[1, 2]');
      const forged = await send(site, token, '/address', { headers: { 'x-forwarded-for': '203.0.113.7' } });
      expect(forged.text).toBe('"127.0.0.1"');
      await proxy.stop();
    });
  });
}

describeWith({ nginx: PROXIES.nginx })('the set-up of nginx that is usually copied', () => {
  const usual = configurationsOf('nginx')[0]
    .replace('3000;', '3000/;')
    .replace(/.*X-Forwarded-Proto.*/, '');

  test('is blamed for the paths that it changes', async () => {
    const site = await behindProxy('nginx', usual.replace('location /', 'location /api/'), {
      prefix: '/api',
      explain: true,
    });
    const token = await site.provider.grants.issue(CONSUMER.consumerKey, { userId: 'ann' });
    const advice = {};
    for (const target of PATHS) {
      const { status, report } = await send(site, token, target);
      if (status !== 200) advice[target] = `${report.xoauth_mistake} ${report.oauth_problem_advice}`;
    }
    const { '/a/b/../c': lost, ...others } = advice;
    expect(lost).toMatch(/^undefined .*\/api\/a\/c as the URL.*proxy/);
    expect(Object.keys(others)).toEqual(
      expect.arrayContaining(['/u/ann%40x.org', '/a%2Fb', '/%7Eann', '/a//b']),
    );
    expect(
      Object.entries(others).filter(([, text]) => !/^wrong-path .*proxy probably changed/.test(text)),
    ).toEqual([]);
  });

  test('is blamed for the cookie that it loses', async () => {
    const { proxy, baseUrl, provider } = await behindProxy('nginx', usual);
    const refusals = [];
    provider.on('refused', ({ advice }) => refusals.push(advice));
    const client = createClient({
      ...CONSUMER,
      requestTokenUrl: `${baseUrl}/oauth/request_token`,
      fetch: proxy.fetch,
    });
    const { token } = await client.getRequestToken();
    const { html } = await new Visitor(baseUrl, {}, proxy.fetch).decide(
      `/oauth/authorize?oauth_token=${token}`,
    );
    expect(html).toMatch('cookie did not arrive');
    expect(refusals).toEqual([expect.stringContaining('X-Forwarded-Proto')]);
  });
});
