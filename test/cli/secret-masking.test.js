const express = require('express');
const { TokenStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { oauth1 } = require('../support/command');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');

test.each([
  ['other', '', /so the secret probably differs/],
  ['secret', 'hidden', /without the token secret/],
])(
  "under -C secret, the provider's own words stay readable (case %#)",
  async (secret, tokenSecret, words) => {
    const strategy = new TokenStrategy({
      explain: true,
      findConsumer: () => ({ consumer: {}, secret }),
      findAccessToken: () => ({ user: {}, secret: tokenSecret, consumerKey: 'key' }),
    });
    const { url } = await serve(express().use(guard(strategy)));
    const { stderr } = await oauth1(['request', url, '-c', 'key', '-C', 'secret', '-t', 'token', '-T', '']);
    expect(stderr).toMatch(words);
    expect(stderr).not.toContain('***');
  },
);

test.each([
  [
    'secret',
    'The secret is wrong. It was: secret&, or "secret"',
    'The secret is wrong. It was: ***&, or "***"',
  ],
  ['secret', 'secret', '***'],
  ['hunter', 'The key hunter is wrong.', 'The key *** is wrong.'],
])('the secret %s in "%s"', async (consumerSecret, advice, shown) => {
  const xoauth_mistake = 'wrong-key,token-secret-missing';
  const report = new URLSearchParams({
    oauth_problem: 'signature_invalid',
    oauth_problem_advice: advice,
    xoauth_mistake,
  });
  const { url } = await serve((_req, res) => res.writeHead(401).end(String(report)));
  const client = createClient({ consumerKey: 'k', consumerSecret, requestTokenUrl: url });
  await expect(client.getRequestToken()).rejects.toMatchObject({
    advice: shown,
    details: { xoauth_mistake },
  });
});
