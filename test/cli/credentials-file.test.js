const fs = require('node:fs');
const path = require('node:path');
const { bin } = require('../../package.json');
const { fileWith, oauth1 } = require('../support/command');
const { serve } = require('../support/http');
const { ROOT, run } = require('../support/programs');

const CONSUMER = 'oauth_consumer_key=ck\noauth_consumer_secret=CS\n';

/** A provider that answers both token requests alike. */
async function authorizing(file, answer) {
  const body = new URLSearchParams({ oauth_token: 't', oauth_callback_confirmed: 'true', ...answer });
  const { url } = await serve((_req, res) => res.end(String(body)));
  return ['authorize', url, '-a', 'oob', '-f', file];
}

test.each([
  'oauth_consumer_key=ck&oauth_consumer_secret=hush&oauth_token=tk&oauth_token_secret=hush',
  'oauth_consumer_key=ck; oauth_consumer_secret = hush',
  'oauth_consumer_key="ck", oauth_consumer_secret="hush"',
  'oauth_consumer_key=ck\u2028OAUTH_CONSUMER_SECRET=hush',
  'oauth_consumer_key=ck&secret=hush',
  'oauth_token=tk&oauth_token_secret=hush',
  'user_id=1&oauth_token=tk&oauth_token_secret=hush',
])('the line %s is refused, and is not quoted', async (line) => {
  const flags = ['-C', 'CS', '-T', 'TS', '-f', fileWith(line)];
  const { code, stdout, stderr } = await oauth1(['sign', 'http://h.test/', ...flags]);
  expect({ code, stdout, stderr }).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('line 1: it holds several settings'),
  });
  expect(stderr).not.toContain('hush');
});

test('a value with & and =, and an answer that is a URL, are read as they are', async () => {
  const file = fileWith(
    `${CONSUMER}oauth_token=A=b&c=d\noauth_token_secret=s==\nanswer.login=/in?oauth_token=t`,
  );
  expect((await oauth1(['sign', 'http://h.test/', '-f', file])).stdout).toContain(
    'oauth_token=A%3Db%26c%3Dd',
  );
});

test('a token that looks like several settings is saved so that it can be read again', async () => {
  const file = fileWith(CONSUMER);
  await oauth1(await authorizing(file, { oauth_token: 'a&secret=b', oauth_token_secret: 's' }), {
    input: 'v\n',
  });
  expect(fs.readFileSync(file, 'utf8')).toContain('oauth_token="a&secret=b"');
  expect((await oauth1(['sign', 'http://h.test/', '-f', file])).stdout).toContain(
    'oauth_token=a%26secret%3Db',
  );
});

test('after a short write the old file is whole, and the new token is printed', async () => {
  const before = `${CONSUMER}oauth_token=old\noauth_token_secret=old-secret\n`;
  const [file, secret] = [fileWith(before), 's'.repeat(2000)];
  const command = [
    process.execPath,
    path.join(ROOT, bin.oauth1),
    ...(await authorizing(file, { oauth_token_secret: secret })),
  ];
  // One block is 512 or 1024 bytes, so the limit falls inside the secret.
  const ended = await run('sh', ['-c', 'ulimit -f 1 && exec "$@"', 'sh', ...command], { input: 'v\n' });
  expect(fs.readFileSync(file, 'utf8')).toBe(before);
  expect(fs.readdirSync(path.dirname(file))).toEqual(['file']);
  expect(ended).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`oauth_token_secret=${secret}\n`),
    stderr: expect.stringContaining('Cannot write'),
  });
});

test('saving follows a link, and leaves the file to its owner', async () => {
  const [file, link] = [fileWith(CONSUMER), fileWith()];
  if (process.getuid() === 0) fs.chownSync(file, 1234, 1234);
  const { uid } = fs.statSync(file);
  fs.symlinkSync(file, link);
  await oauth1(await authorizing(link, { oauth_token_secret: 'new' }), { input: 'v\n' });
  expect(fs.readFileSync(file, 'utf8')).toContain('oauth_token_secret=new');
  expect(fs.readlinkSync(link)).toEqual(file);
  expect(fs.statSync(file).uid).toEqual(uid);
});
