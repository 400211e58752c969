const { text } = require('node:stream/consumers');
const { fileWith, oauth1 } = require('../support/command');
const { headOf, serve } = require('../support/http');
const { outcomeOf } = require('../support/look-ups');
const { describeWith, onPath, run } = require('../support/programs');
const { CREDENTIALS, request, rsaKeys } = require('../support/signer');

const OURS = [
  '-c',
  CREDENTIALS.key,
  '-C',
  CREDENTIALS.secret,
  '-t',
  CREDENTIALS.token,
  '-T',
  CREDENTIALS.tokenSecret,
];
const PHOTO = [
  'http://photos.example.net/photos?file=vacation.jpg',
  '-d',
  'size=original',
  '--nonce',
  'kllo9940pd9333jh',
  '--timestamp',
  '1191242096',
];
const PHOTO_FLAGS = [
  '-c',
  'dpf43f3p2l4k3l03',
  '-C',
  'kd94hf93k423kf44',
  '-t',
  'nnch734d00sl2jdk',
  '-T',
  'pfkkdhi9sl3r4s00',
];
const PHOTO_SIGNATURE = 'tR3%2BTy81lMeYAr%2FFid0kMTYa%2FWM%3D';
const PHOTO_FILE =
  '# format 1\nformat=1\noauth_consumer_key=dpf43f3p2l4k3l03\noauth_consumer_secret = "kd94hf93k423kf44"\noauth_token_key=nnch734d00sl2jdk\noauth_token_secret=pfkkdhi9sl3r4s00\n';

const SAVINGS = {
  'as UTF-8': (content) => content,
  'with a BOM and CRLF': (content) => `\ufeff${content.replace(/\r?\n/g, '\r\n')}`,
  'as UTF-16': (content) => Buffer.from(`\ufeff${content}`, 'utf16le'),
  'as big-endian UTF-16': (content) => Buffer.from(`\ufeff${content}`, 'utf16le').swap16(),
  'among blank lines': (content) => `\n \n${content}\n\n`,
};

const printed = async (...given) => (await oauth1(...given)).stdout.trim();

describe('sign', () => {
  test('reads a credentials file in the encoding that it is told', async () => {
    const file = fileWith(Buffer.from('oauth_consumer_key=cl\xe9\noauth_consumer_secret=s', 'latin1'));
    expect(await printed(['sign', '-f', file, '--encoding', 'windows-1252', 'http://h.test/'])).toContain(
      '=cl%C3%A9&',
    );
  });

  test('prints the signed URL, the header, the base string or the base URL', async () => {
    expect(await printed(['sign', ...PHOTO, ...PHOTO_FLAGS])).toMatch(
      new RegExp(`^http://photos.*size=original&.*oauth_version=1.0&oauth_signature=${PHOTO_SIGNATURE}$`),
    );
    expect(await printed(['sign', '-A', ...PHOTO, ...PHOTO_FLAGS])).toMatch(
      new RegExp(`^Authorization: OAuth .*oauth_signature="${PHOTO_SIGNATURE}"$`),
    );
    expect(
      await printed(['sign', '-b', '-r', 'post', '-c', 'k', '-m', 'rsa-sha1', '-a', 'oob', ...PHOTO]),
    ).toMatch(
      /^POST&http%3A%2F%2Fphotos.example.net%2Fphotos&file%3Dvacation.jpg%26oauth_callback%3Doob%26.*RSA-SHA1/,
    );
    expect(await printed(['sign', '-B', 'HTTPS://H.test:443/a?b'])).toBe('https://h.test/a');
  });

  test('takes a flag before the environment, and that before the file', async () => {
    const file = fileWith(PHOTO_FILE.replace('pfkk', 'wrong').replace('kd94', 'wrong'));
    const env = { OAUTH1_TOKEN_SECRET: 'pfkkdhi9sl3r4s00', OAUTH1_CONSUMER_SECRET: 'wrong' };
    expect(await printed(['sign', ...PHOTO, '-f', file, '-C', 'kd94hf93k423kf44'], { env })).toContain(
      PHOTO_SIGNATURE,
    );
  });

  describeWith({ curl: onPath('curl') })('--curl', () => {
    test('prints a command in which text stays text', async () => {
      const { url } = await serve(async (req, res) =>
        res.end(
          `${await outcomeOf(req)} ${req.headers['x-note']} ${new URLSearchParams(await text(req)).get('a')}`,
        ),
      );
      const nasty = `it's $(echo x) \`y\` "z" @f;&`;
      const command = await printed([
        'sign',
        '--curl',
        '-r',
        'PUT',
        '-d',
        `a=${nasty}`,
        '-H',
        `X-Note: ${nasty}`,
        ...OURS,
        `${url}/it's?b[]={1,2}`,
      ]);
      expect((await run('sh', ['-c', command], { env: { PATH: process.env.PATH } })).stdout).toBe(
        `200 ${nasty} ${nasty}`,
      );
    });
  });
});

describe('verify', () => {
  test('exits 0 with the parameters, or 1 with the explanation', async () => {
    const url = await printed(['sign', 'https://h.test/r', '-d', 'a=x y\u001b', '--timestamp', '1', ...OURS]);
    expect(await oauth1(['verify', url, ...OURS])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^a=x y\\x1b\noauth_consumer_key=consumer-1\n/),
    });
    expect(await oauth1(['verify', url.replace('https', 'http'), ...OURS])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/^Invalid signature: wrong-scheme\n.*\nBase string: GET&/),
    });
    expect(await oauth1(['verify', 'https://h.test/r', ...OURS])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('not signed'),
    });
  });

  test('reads standard input, and takes --origin', async () => {
    const input = `${headOf(request({ form: 'a=1', signed: { url: 'https://h.test/r' } }))}a=1`;
    expect(await oauth1(['verify', ...OURS], { input })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('--origin'),
    });
    expect((await oauth1(['verify', '-', '--origin', 'https://h.test', ...OURS], { input })).code).toBe(0);
  });
});

test.each(Object.entries(SAVINGS))('files work when saved %s', async (_how, save) => {
  expect(await printed(['sign', ...PHOTO, '-f', fileWith(save(PHOTO_FILE))])).toContain(PHOTO_SIGNATURE);
  expect(
    (await oauth1(['verify', fileWith(save(`${headOf(request({ form: 'a=1' }))}a=1`)), ...OURS])).code,
  ).toBe(0);
  const url = await printed([
    'sign',
    'http://h.test/',
    '-c',
    'k',
    '--rsa-key',
    fileWith(save(rsaKeys().privateKey)),
  ]);
  expect((await oauth1(['verify', url, '--rsa-key', fileWith(save(rsaKeys().publicKey))])).stdout).toContain(
    'oauth_signature_method=RSA-SHA1',
  );
});

const signing = (...flags) => ['sign', 'http://h.test/', ...OURS, ...flags];

test.each([
  [() => [], 'Name a command'],
  [() => ['sing'], 'unknown command'],
  [() => ['sign'], 'missing required argument'],
  [() => ['sign', 'http://h.test/'], 'Give the consumer key'],
  [() => ['sign', 'http://h.test/', '-c', 'k'], 'Give the consumer secret'],
  [() => ['sign', 'h.test', ...OURS], 'must start with http'],
  [() => signing('-b', '-B'), 'cannot be used with'],
  [() => signing('--secrt=hush'), "unknown option '--secrt'"],
  [() => signing('-f', '-'), 'needs a file'],
  [() => signing('-m', 'MD5'), 'must be one of'],
  [() => signing('-d', 'a'), 'name=value'],
  [() => signing('-r', 'G T'), 'HTTP method'],
  [() => signing('--timestamp', 'now'), 'whole seconds'],
  [() => signing('--rsa-key', fileWith('junk')), 'RSA private key'],
  [() => signing('-f', fileWith()), 'no such file'],
  [() => signing('-f', fileWith('\nmy secret')), 'line 2: expected name=value'],
  [() => signing('-f', fileWith('a=1\na=2')), 'set twice'],
  [() => signing('-f', fileWith('format=2')), 'newer format'],
  [() => signing('-f', fileWith('format=one')), 'line 1: expected format=1'],
  [() => signing('-f', fileWith(Buffer.from('a=é', 'latin1'))), '--encoding'],
  [() => ['verify', fileWith('hello'), ...OURS], 'not an HTTP request'],
  [() => ['authorize', 'http://h.test/', ...OURS, '-f', `${fileWith()}/x`], 'Cannot write'],
])('a wrong call is one line and exit 2 (%#)', async (args, message) => {
  const { code, stdout, stderr } = await oauth1(args());
  expect(code).toBe(2);
  expect(stdout).toBe('');
  expect(stderr.split('\n')).toEqual([expect.stringContaining(message), '']);
});

test('--help is no error', async () => {
  expect(await oauth1(['sign', '--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('--consumer-key'),
  });
});
