const fs = require('node:fs');
const express = require('express');
const { selfSigned } = require('../support/certificate');
const { startOauth1 } = require('../support/command');
const { DEMO } = require('../support/example');
const { scratchFolder } = require('../support/programs');
const { startRouter } = require('../support/router-app');

const OWN = `/oauth/developer/consumer?key=${DEMO.consumerKey}`;
const start = (consumer) =>
  startRouter(express, { developers: { allow: () => true }, consumer: { ownerId: 'ann', ...consumer } });

test.each([
  [{ callbacks: ['https://app.test/cb', 'oob'] }],
  [{ callbacks: ['https://app.test/cb?a=1&b=2'], signatureMethods: ['HMAC-SHA256'] }],
  [{ callbacks: ['https://app.test/cb/*'] }],
  [{ callbacks: ['loopback'] }],
  [
    {
      callbacks: ['http://127.0.0.1:*/done'],
      signatureMethods: ['RSA-SHA256'],
      publicKey: selfSigned().cert,
    },
  ],
])("the command on a consumer's page gets a token for %#", async (consumer) => {
  const { url, visitor } = await start(consumer);
  const [page, cwd] = [await visitor.open(OWN), scratchFolder()];
  expect(page.textOf('request-token-url')).toBe(`${url}/oauth/request_token`);
  fs.writeFileSync(`${cwd}/YOUR_PRIVATE_KEY_FILE`, selfSigned().key);
  const words = page
    .textOf('command')
    .replace('YOUR_SECRET', DEMO.consumerSecret)
    .replaceAll("'", '')
    .split(' ');
  // Nothing stands before it that could fetch a package.
  expect(words[0]).toBe('oauth1');
  const running = startOauth1(words.slice(1), { cwd });
  const [link] = await running.printed(/http\S+/);
  const { location, verifier } = await visitor.decide(link);
  if (location?.startsWith('http://127')) await fetch(location);
  else running.child.stdin.write(`${location ?? verifier}\n`);
  expect(await running.ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('oauth_token_secret'),
  });
});

test('there is no command for a consumer that has no callback', async () => {
  expect((await (await start({ callbacks: [] })).visitor.open(OWN)).html).not.toContain('oauth1 authorize');
});
