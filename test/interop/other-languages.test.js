const path = require('node:path');
const { startExample } = require('../support/example');
const { describeWith, perlWith, pythonWith, start } = require('../support/programs');

const CLIENTS = [
  ['python3-requests-oauthlib', pythonWith('requests_oauthlib'), 'requests_client.py'],
  ['libnet-oauth-perl', perlWith('Net::OAuth'), 'net_oauth_client.pl'],
  ['liblwp-authen-oauth-perl', perlWith('LWP::Authen::OAuth'), 'lwp_client.pl'],
];

for (const [name, interpreter, script] of CLIENTS) {
  describeWith({ [name]: interpreter })(name, () => {
    test('completes the three legs against the example provider', async () => {
      const { url, visitor } = await startExample();
      const client = start(interpreter, [path.join(__dirname, 'programs', script), url]);
      const [, link] = await client.printed(/^(http\S+)\n/);
      client.child.stdin.end(`${(await visitor.decide(link)).verifier}\n`);
      const { stdout, stderr } = await client.ended;
      expect(stderr).toBe('');
      expect(JSON.parse(stdout.split('\n')[1])).toMatchObject({
        username: 'demo',
        form: { status: 'a b&c' },
      });
    });
  });
}
