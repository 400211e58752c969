// The command against mocks of what services in the field answer and demand.
const fs = require('node:fs');
const { text } = require('node:stream/consumers');
const { fileWith, oauth1, startOauth1, preloading } = require('../support/command');
const { serve } = require('../support/http');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS } = require('../support/signer');

const CONSUMER = ['-c', CREDENTIALS.key, '-C', CREDENTIALS.secret];
const OURS = [...CONSUMER, '-t', CREDENTIALS.token, '-T', CREDENTIALS.tokenSecret];

async function tokenService(secret = 's') {
  const seen = [];
  const { url } = await serve(async (req, res) => {
    seen.push({ headers: req.headers, form: Object.fromEntries(new URLSearchParams(await text(req))) });
    res.end(
      JSON.stringify({ oauth_token: 't/$&', oauth_token_secret: secret, oauth_callback_confirmed: true }),
    );
  });
  return { url, seen };
}

test('authorize sends headers, puts parameters in the body and on the link, and takes Enter for no verifier', async () => {
  const { url, seen } = await tokenService();
  const flags = ['-a', 'oob', '--allow-core10', '--placement', 'body', '-H', 'User-Agent: app/1'];
  const link = ['--authorize-param', 'perms=read all', '--authorize-param', 'token={token}'];
  const { code, stdout } = await oauth1(['authorize', url, ...CONSUMER, ...flags, ...link], { input: '\n' });
  expect(code).toBe(0);
  expect(stdout.split('\n')[0]).toBe(
    `${url}/authorize?perms=read%20all&token=t%2F%24%26&oauth_token=t%2F%24%26`,
  );
  expect(
    seen.map(({ headers, form }) => ({
      userAgent: headers['user-agent'],
      authorization: headers.authorization,
      token: form.oauth_token,
    })),
  ).toEqual([
    { userAgent: 'app/1', authorization: undefined, token: undefined },
    { userAgent: 'app/1', authorization: undefined, token: 't/$&' },
  ]);
  expect(seen[1].form).not.toHaveProperty('oauth_verifier');
});

test.each([
  ['error=access_denied', 'user_refused'],
  ['error=access_denied&oauth_token=t%2F%24%26', 'user_refused'],
  ['oauth_token=t%2F%24%26', 'no verifier'],
])('a callback with %s is exit 1, and the browser is not told "Done"', async (query, reason) => {
  const { url, seen } = await tokenService();
  const command = startOauth1(['authorize', url, ...CONSUMER, '--placement', 'body']);
  await command.printed(/^http/);
  expect(await (await fetch(`${seen[0].form.oauth_callback}?${query}`)).text()).toContain('not granted');
  const failure = { code: 1, stderr: expect.stringContaining(reason) };
  expect(await command.ended).toMatchObject(failure);
  const input = `https://app.test/?${query}\n`;
  expect(await oauth1(['authorize', url, ...CONSUMER, '-a', 'https://app.test/'], { input })).toMatchObject(
    failure,
  );
  expect(seen).toHaveLength(2);
});

test.each([
  ['authorize', 200],
  ['authorize', 403],
  ['request', 401],
  ['request', 500],
])('%s prints the reason under a %i, short, safe and with no secret', async (command, status) => {
  const body = `<h1>\x1b]0;x\x07Bad\nkey ${CREDENTIALS.secret}</h1>${'more '.repeat(5000)}`;
  const { url } = await serve((_req, res) => res.writeHead(status).end(body));
  const onTerminal = { env: preloading(fileWith('process.stdout.isTTY = true;')) };
  const { code, stdout, stderr } = await oauth1([command, url, ...OURS], onTerminal);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(/^oauth1: [ -~]+ Bad key \*\*\* [ -~]{1,300}\n$/);
});

test('request gives a program the body of a failure, and ends if that stays open', async () => {
  const { url } = await serve((_req, res) => res.writeHead(503).write('Busy'));
  expect(await oauth1(['request', url, ...OURS])).toEqual({
    code: 1,
    stdout: 'Busy',
    stderr: 'oauth1: The server answered 503.\n',
  });
});

test('request and sign put the parameters where they are told', async () => {
  const { url } = await serve(async (req, res) => {
    const body = await text(req);
    const place = Object.entries({ header: req.headers.authorization, query: req.url, body }).find(
      ([, part]) => part?.includes('oauth_signature'),
    );
    res.end(
      `${place[0]} ${await outcomeOf({ method: req.method, url: req.url, headers: req.headers, body })}`,
    );
  });
  for (const place of ['header', 'query', 'body'])
    expect((await oauth1(['request', url, ...OURS, '-d', 'a=é', '--placement', place])).stdout).toBe(
      `${place} 200`,
    );
  const { stdout } = await oauth1(['sign', url, ...OURS, '-d', 'a=é', '--placement', 'body']);
  const answer = await fetch(url, { method: 'POST', body: new URLSearchParams(stdout.trim()) });
  expect(await answer.text()).toBe('body 200');
  expect((await oauth1(['sign', url, ...OURS, '-A', '--placement', 'body'])).code).toBe(2);
});

test.each(['authorize', 'request'])('%s sends PLAINTEXT without TLS only when allowed', async (command) => {
  // This stands in for fetch(), since the host has to be one beyond loopback.
  const mock = fileWith('globalThis.fetch = async (url) => new Response(`reached ${url}`, { status: 418 });');
  const call = (...flags) =>
    oauth1([command, 'http://device.test/', ...CONSUMER, '-m', 'PLAINTEXT', ...flags], {
      env: preloading(mock),
    });
  expect(await call()).toMatchObject({ code: 2, stderr: expect.stringContaining('secrets on the wire') });
  const { stdout, stderr } = await call('--allow-insecure-plaintext');
  expect(stdout + stderr).toContain('reached http://device.test/');
});

test('an empty variable is an empty secret, unless a flag or the file gives another', async () => {
  const env = { OAUTH1_CONSUMER_SECRET: '', OAUTH1_TOKEN_SECRET: '' };
  const signature = async (...flags) => {
    const { stdout } = await oauth1(
      ['sign', 'https://a.test/', '-c', 'k', '-t', 't', '-m', 'PLAINTEXT', ...flags],
      { env },
    );
    return new URL(stdout).searchParams.get('oauth_signature');
  };
  const file = fileWith('oauth_consumer_secret=saved');
  expect(await signature()).toBe('&');
  expect(await signature('-C', 'flag')).toBe('flag&');
  expect(await signature('-f', file)).toBe('saved&');
});

test('a comment after a value is part of it, with a warning, and what authorize saves needs none', async () => {
  const file = fileWith('oauth_consumer_key=k  # live\noauth_consumer_secret=a#b\noauth_realm="a # b"');
  const { stdout, stderr } = await oauth1(['sign', 'https://a.test/', '-f', file]);
  expect(new URL(stdout).searchParams.get('oauth_consumer_key')).toBe('k  # live');
  expect(stderr).toMatch(/^oauth1: Warning: .*line 1: the # .* oauth_consumer_key\..*\n$/);

  const saved = fileWith();
  await oauth1(['authorize', (await tokenService('a #b')).url, ...CONSUMER, '-a', 'oob', '-f', saved], {
    input: 'v\n',
  });
  expect(fs.readFileSync(saved, 'utf8')).toContain('oauth_token_secret="a #b"');
  expect(await oauth1(['sign', 'https://a.test/', '-f', saved])).toMatchObject({ code: 0, stderr: '' });
});

test('a comment may follow the format or a quoted value, and likely slips get a warning', async () => {
  const file = fileWith(
    `format=1  # checked\noauth_consumer_key="k #1" # "live"\noauth_consumer_secret='hide'\noauth_token=t\noauth_token_secret=hide\u200b`,
  );
  const { stdout, stderr } = await oauth1(['sign', 'https://a.test/', '-f', file]);
  expect(new URL(stdout).searchParams.get('oauth_consumer_key')).toBe('k #1');
  expect(stderr).toMatch(/^.*line 3: the quotes are part .*\n.*line 5: .* invisible character.*\n$/);
  expect(stderr).not.toContain('hide');
});

test('verify reads a curl command from standard input, a UTF-16 file or its argument', async () => {
  const { stdout: curl } = await oauth1([
    'sign',
    'https://a.test/?q=[1]',
    ...OURS,
    '-r',
    'PUT',
    '-d',
    "a=it's",
    '--curl',
  ]);
  const results = [
    await oauth1(['verify', ...OURS], { input: curl }),
    await oauth1(['verify', fileWith(Buffer.from(`\ufeff${curl}`, 'utf16le')), ...OURS]),
    await oauth1(['verify', curl, ...OURS]),
  ];
  for (const result of results)
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining("a=it's\n") });
  expect((await oauth1(['verify', curl.replace('https', 'http'), ...OURS])).stdout).toMatch(
    /wrong-scheme(?![^]*--origin)/,
  );
});
