const { oauth1 } = require('../support/command');
const { CREDENTIALS, request } = require('../support/signer');

test('oauth1 verify takes a prefix that a proxy has replaced', async () => {
  const { url, headers } = request({ target: '/v1/r', signed: { url: 'https://h.test/api/r' } });
  const input = `GET ${url} HTTP/1.1\nHost: app\nAuthorization: ${headers.authorization}\n\n`;
  const verify = async (...flags) =>
    (await oauth1(['verify', '-C', CREDENTIALS.secret, '-T', CREDENTIALS.tokenSecret, ...flags], { input }))
      .code;
  const origin = ['--origin', 'https://h.test/api'];
  const prefix = ['--proxy-prefix', '/v1'];
  expect(await Promise.all([verify(...origin, ...prefix), verify(...origin), verify(...prefix)])).toEqual([
    0, 1, 2,
  ]);
});
