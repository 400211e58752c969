const fs = require('node:fs');
const path = require('node:path');
const { fileWith, oauth1, preloading, startOauth1 } = require('../support/command');
const { startExample } = require('../support/example');
const { serve } = require('../support/http');
const { freePort } = require('../support/programs');

const DEMO = ['-c', 'demo-key', '-C', 'demo-secret'];

let example;
beforeAll(async () => (example = await startExample()));

async function authorize({ url, visitor }, flags, choices) {
  const command = startOauth1(['authorize', `${url}/oauth`, ...flags]);
  const [, link] = await command.printed(/^(http\S+)\n/);
  return { command, ...(await visitor.decide(link, choices)) };
}

test('authorize catches the callback on loopback and saves a private file, which request uses', async () => {
  const file = fileWith(
    '# mine\noauth_consumer_key=demo-key\noauth_consumer_secret=demo-secret\nnote=kept\n',
  );
  const { command, location } = await authorize(example, ['-f', file, '-d', 'scope=photos:read']);
  expect((await fetch(location.replace('oauth_token=', '$&x'))).status).toBe(400);
  expect((await fetch(location)).status).toBe(200);
  expect((await command.ended).code).toBe(0);
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  expect(fs.readdirSync(path.dirname(file))).toEqual(['file']);
  expect(fs.readFileSync(file, 'utf8')).toMatch(
    /^# mine\nnote=kept\nformat=1\n[^]*answer.scope=photos:read\n$/,
  );

  const echo = await oauth1([
    'request',
    `${example.url}/api/echo?q=1`,
    '-f',
    file,
    '-r',
    'POST',
    '-d',
    'a=é &',
    '-d',
    'a=2',
  ]);
  expect(JSON.parse(echo.stdout)).toMatchObject({
    username: 'demo',
    query: { q: '1' },
    form: { a: ['é &', '2'] },
  });
  const hashed = await oauth1(
    [
      'request',
      `${example.url}/api/echo`,
      '-f',
      file,
      '--body',
      '-',
      '--body-hash',
      '-H',
      'Content-Type: text/xml',
    ],
    { input: '<a/>' },
  );
  expect(JSON.parse(hashed.stdout).body).toBe('<a/>');
  expect(await oauth1(['request', `${example.url}/api/photos`, '-f', file, '-r', 'POST'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('403 permission_denied'),
  });
  expect(await oauth1(['request', `${example.url}/nothing`, '-f', file])).toMatchObject({
    code: 1,
    stderr: 'oauth1: The server answered 404.\n',
  });
});

test('with -a oob it reads the verifier, and with no file it prints the credentials', async () => {
  const { command, verifier } = await authorize(example, [...DEMO, '-a', 'oob', '-r', 'GET']);
  command.child.stdin.write(`\r\n${verifier}\r\n`);
  expect(await command.ended).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/\noauth_token_secret=\w{40}\n/),
  });
});

test('a denial is exit 1, and saves nothing', async () => {
  const file = fileWith();
  const { command, location } = await authorize(example, [...DEMO, '-f', file], { cancel: 'Deny' });
  await fetch(location);
  expect(await command.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('user_refused') });
  expect(fs.existsSync(file)).toBe(false);
});

test('request renews an expired token, and saves the new one', async () => {
  // The provider and the command share a clock that the test sets forward.
  const lead = fileWith('0');
  const env = preloading(
    fileWith(`const { now } = Date;
      Date.now = () => now() + Number(require('node:fs').readFileSync(${JSON.stringify(lead)}));`),
  );
  const expiring = await startExample({ ...env, ACCESS_TOKEN_TTL: '3600' });
  const file = fileWith();
  const { command, location } = await authorize(expiring, [...DEMO, '-f', file]);
  await fetch(location);
  await command.ended;
  const before = fs.readFileSync(file, 'utf8');
  const call = async () =>
    expect((await oauth1(['request', `${expiring.url}/api/me`, '-f', file], { env })).stdout).toContain(
      '"demo"',
    );
  await call();
  expect(fs.readFileSync(file, 'utf8')).toBe(before);
  fs.writeFileSync(lead, '3601000');
  await call();
  expect(fs.readFileSync(file, 'utf8')).not.toBe(before);
  await call();
});

test('a server that is not there is one line and exit 1', async () => {
  const override = ['--request-token-url', `http://127.0.0.1:${await freePort()}/`];
  expect(await oauth1(['authorize', example.url, ...DEMO, ...override])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^oauth1: .*ECONNREFUSED.*\n$/),
  });
});

test('whatever a provider answers is saved so that it can be read again', async () => {
  const { url } = await serve((_req, res) =>
    res.end(
      'oauth_token=t&oauth_token_secret=%20%22s%0Aoauth_token%3Dx&oauth_callback_confirmed=true&name=J%F6rg',
    ),
  );
  const file = fileWith();
  await oauth1(['authorize', url, ...DEMO, '-a', 'oob', '-f', file], { input: 'v\n' });
  const { stdout } = await oauth1(['sign', url, '-f', file, '-m', 'PLAINTEXT']);
  expect(decodeURIComponent(new URL(stdout).searchParams.get('oauth_signature'))).toBe(
    'demo-secret& "s\noauth_token=x',
  );
});
