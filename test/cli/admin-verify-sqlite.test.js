// What the command tells a support desk about a call that does not work.
const { createHash } = require('node:crypto');
const { adminApp } = require('../support/admin');
const { request } = require('../support/signer');

const iso = (time) => `${new Date(time).toISOString().slice(0, 19)}Z`;
const LAUNCH = { token: undefined, form: 'lti_message_type=basic-lti-launch-request' };

async function start({ flows, ...grantFields } = {}) {
  const app = await adminApp();
  await app.provider.consumers.register({ name: 'Shop', key: 'k', secret: 's', callbacks: ['oob'], flows });
  const given = { consumerKey: 'k', userId: 'ann', token: 't', secret: 'ts', ...grantFields };
  const { grant } = await app.provider.grants.import(given);
  function verify(call, ...flags) {
    const signed = request({ key: 'k', secret: 's', token: 't', tokenSecret: 'ts', ...call });
    const headers = Object.entries(signed.headers).map((header) => header.join(': '));
    const input = [`${signed.method} ${signed.url} HTTP/1.1`, ...headers, '', signed.body].join('\n');
    return app.admin(['verify', '-', ...flags], { input });
  }
  const verdict = async (call) => JSON.parse((await verify(call, '--json')).stdout);
  return { ...app, grant, verify, verdict };
}

async function expectToldEverywhere({ admin, verify }, sentence) {
  expect(await admin('grants list --token t')).toMatchObject({ code: 0, stdout: `${sentence}\n` });
  expect(await admin('grants list --token t --json')).toMatchObject({
    stdout: '[]\n',
    stderr: expect.stringContaining(sentence),
  });
  const { code, stdout } = await verify();
  expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringContaining(sentence) });
  expect(stdout).not.toContain('hash');
}

test.each(['user', 'consumer', 'operator'])('a revocation by the %s is told with its time', async (by) => {
  const app = await start();
  const [grantId, before] = [app.grant.id, Date.now()];
  await app.provider.grants.revoke({ token: 't' }, { by });
  const { cause, ended } = await app.verdict();
  expect({ cause, ended }).toEqual({
    cause: 'token_revoked',
    ended: { reason: 'revoked', by, grantId, consumerKey: 'k', at: expect.any(Number) },
  });
  expect(ended.at).toBeGreaterThanOrEqual(before);
  await expectToldEverywhere(
    app,
    `The token's grant ${grantId} was revoked by the ${by} at ${iso(ended.at)}.`,
  );
});

test('a revocation that release 2.0.0 noted is told without details', async () => {
  const app = await start({ token: 'other' });
  const id = `revoked:${createHash('sha256').update('t').digest('base64url')}`;
  await app.store.notes.put([{ id, value: '', expiresAt: null }]);
  await expectToldEverywhere(app, 'The token was revoked. It is not known when, or by whom.');
});

test('an expiry is told alike before and after a prune', async () => {
  const at = Date.now() - 86_400_000;
  const app = await start({ expiresAt: at });
  for (const step of ['usage', 'prune']) {
    await app.admin(step);
    await expectToldEverywhere(app, `The token's grant ${app.grant.id} expired at ${iso(at)}.`);
    expect(await app.verdict()).toMatchObject({ cause: 'token_expired', ended: { reason: 'expired', at } });
  }
});

test("the request's time stands beside either verdict", async () => {
  const { verify, verdict } = await start();
  const seconds = Math.floor(Date.now() / 1000) - 1200;
  const oauth = { oauth_timestamp: String(seconds) };
  for (const secret of ['s', 'wrong']) {
    const { stdout } = await verify({ oauth, secret });
    expect(stdout).toMatch(new RegExp(`dated ${iso(seconds * 1000)}, 12\\d\\d seconds ago`));
    expect(await verdict({ oauth, secret })).toMatchObject({
      passes: secret === 's',
      signedAt: seconds * 1000,
    });
  }
});

test.each(['yesterday', '9'.repeat(15)])('the timestamp %s is no time, and does not pass', async (time) => {
  const { verdict } = await start();
  expect(await verdict({ oauth: { oauth_timestamp: time } })).toMatchObject({ passes: false });
});

test('a call that asks for a token gets no verdict', async () => {
  const { verify } = await start();
  for (const call of [
    { token: undefined, oauth: { oauth_callback: 'oob' } },
    { token: undefined, target: '/oauth/request_token' },
    { token: undefined, form: 'x_auth_mode=client_auth' },
    { token: 'unapproved', oauth: { oauth_verifier: 'v' } },
    { token: 'unapproved', target: '/oauth/access_token' },
    { oauth: { oauth_session_handle: 'h' } },
  ])
    expect(await verify(call)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining('only API calls and launches'),
    });
});

test('a launch with a callback and an API call with a verifier are judged', async () => {
  const { verify } = await start({ flows: ['lti'] });
  expect((await verify({ ...LAUNCH, oauth: { oauth_callback: 'about:blank' } })).code).toBe(0);
  expect((await verify({ oauth: { oauth_verifier: 'v' } })).code).toBe(0);
});

test('the advice on a missing flow keeps the other flow', async () => {
  const { admin, verify, verdict } = await start({ flows: ['lti'] });
  const { advice } = await verdict({ token: undefined });
  await admin(advice.split('run: ')[1].replaceAll("'", ''));
  expect((await verify({ token: undefined })).code).toBe(0);
  expect((await verify(LAUNCH)).code).toBe(0);
});
