const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const net = require('node:net');
const { text } = require('node:stream/consumers');
const { sign } = require('oauth1-provider/client');
const { MARIADB, PROGRAMS, startMariadb, startPostgres, startRedis } = require('../support/databases');
const { DEMO, startExample, statusOf } = require('../support/example');
const { headOf, send } = require('../support/http');
const { describeWith, freePort, scratchFolder, until } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const SECRETS = { SESSION_SECRET: 'shared', ENCRYPTION_KEYS: randomBytes(32).toString('base64') };

/** A request that can be sent to any node, and sent again. */
function signed(target, token, oauth, body) {
  const { headers } = sign(
    { method: 'POST', url: `http://cluster.localhost${target}`, body },
    { ...DEMO, token: token?.token, tokenSecret: token?.secret, oauth },
  );
  return {
    method: 'POST',
    url: target,
    headers: { ...headers, host: 'cluster.localhost' },
    body: body?.toString(),
  };
}

const outcomes = async (sendings) => (await Promise.all(sendings)).map(({ outcome }) => outcome).sort();

async function survivesKill(env) {
  const settings = { ...SECRETS, ...env, PORT: await freePort() };
  const node = await startExample(settings);
  await node.visitor.signIn();
  const [tokens, accepted] = [[], []];
  async function load(visitor) {
    for (let round = 0; round < 500; round++) {
      tokens.push(await node.accessToken({}, visitor));
      const call = signed('/api/echo', tokens.at(-1));
      if ((await send(node.port, call)).status === 200) accepted.push(call);
    }
  }
  const visitors = await Promise.all([1, 2, 3, 4].map(() => new Visitor(node.url).signIn()));
  const workers = Promise.allSettled(visitors.map(load));
  await until(() => accepted.length >= 30);
  await node.stop('SIGKILL');
  await workers;

  const { port } = await startExample(settings);
  expect(new Set(await outcomes(tokens.map((token) => send(port, signed('/api/echo', token)))))).toEqual(
    new Set(['200']),
  );
  expect(new Set(await outcomes(accepted.map((call) => send(port, call))))).toEqual(
    new Set(['401 nonce_used']),
  );
}

async function drains(env) {
  const node = await startExample({ ...SECRETS, ...env });
  const call = signed(
    '/oauth/request_token',
    undefined,
    { oauth_callback: 'oob' },
    new URLSearchParams('a=1'),
  );
  // One connection stays silent, as a browser's spare one does.
  net.connect(node.port, '127.0.0.1').resume();
  const socket = net.connect(node.port, '127.0.0.1');
  socket.write(
    headOf({ ...call, headers: { ...call.headers, connection: 'keep-alive', expect: '100-continue' } }),
  );
  await once(socket, 'readable');
  const ended = node.stop('SIGTERM');
  await until(() => fetch(`${node.url}/health`).then(() => false, Boolean));
  socket.write(call.body);
  expect(await text(socket)).toContain('oauth_callback_confirmed=true');
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
}

describe('on SQLite', () => {
  test('after kill -9 under load, tokens work and nothing can be replayed', () =>
    survivesKill({ DATA_DIR: scratchFolder() }));
  test('SIGTERM drains and closes', () => drains());
});

describeWith({ 'mariadb-server': MARIADB })('on MariaDB', () => {
  let server;
  beforeAll(async () => (server = await startMariadb()));

  test('after kill -9 under load, tokens work and nothing can be replayed', async () =>
    survivesKill({ DATABASE_URL: await server.newDatabase() }));
  test('SIGTERM drains and closes', async () => drains({ DATABASE_URL: await server.newDatabase() }));

  test('photos keep any character, a name is taken once, and service returns after an outage', async () => {
    const { url, client, accessToken } = await startExample({
      ...SECRETS,
      DATABASE_URL: await server.newDatabase(),
    });
    const signedFetch = client.withToken(await accessToken());
    await signedFetch(`${url}/api/photos`, {
      method: 'POST',
      body: new URLSearchParams({ title: 'Zoë 📷' }),
    });
    expect((await (await signedFetch(`${url}/api/photos`)).json()).photos[0].title).toBe('Zoë 📷');
    const visitor = new Visitor(url);
    const form = { username: 'demo', password: 'a long password' };
    expect((await visitor.submit(await visitor.open('/signup'), '/signup', form)).html).toContain('taken');
    await server.down();
    expect(await statusOf(signedFetch(`${url}/api/me`))).toBe('500 server_error');
    await server.up();
    await until(async () => (await statusOf(signedFetch(`${url}/api/me`))) === '200');
  });
});

describeWith(PROGRAMS)('on PostgreSQL and Redis', () => {
  const servers = {};
  let env, one, two;
  beforeAll(async () => {
    Object.assign(servers, { PostgreSQL: await startPostgres(), Redis: await startRedis() });
    env = { ...SECRETS, DATABASE_URL: await servers.PostgreSQL.newDatabase(), REDIS_URL: servers.Redis.url };
    [one, two] = await Promise.all([startExample(env), startExample({ ...env, RATE_LIMIT: '10000' })]);
  });

  const onBoth = (make) =>
    outcomes(Array.from({ length: 20 }, (_, index) => send([one, two][index % 2].port, make())));

  test('two nodes act as one, browser sessions and revocation included', async () => {
    const pending = await one.client.getRequestToken();
    const visitor = await new Visitor(one.url).signIn();
    const dialog = await visitor.open(one.client.authorizationUrl(pending));
    visitor.url = two.url;
    const token = await one.client.getAccessToken(pending, {
      verifier: (await visitor.submit(dialog, '/authorize')).textOf('verifier'),
    });
    expect(new Set(await onBoth(() => signed('/api/echo', token)))).toEqual(new Set(['200']));
    await visitor.submit(await visitor.open('/oauth/apps'), '/revoke');
    expect(new Set(await onBoth(() => signed('/api/echo', token)))).toEqual(new Set(['401 token_rejected']));
  });

  test('a form that is sent to both nodes at once acts once', async () => {
    const visitor = await new Visitor(one.url).signUp('hasty');
    const twin = Object.assign(new Visitor(two.url), { cookies: visitor.cookies });
    for (let round = 0; round < 10; round++) {
      const page = await visitor.open('/photos');
      const answers = await Promise.all(
        [visitor, twin].map((sender) => sender.submit(page, '/photos', { title: 'Pier' })),
      );
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    }
    expect((await visitor.open('/photos')).html.match(/>Pier</g)).toHaveLength(10);
  });

  test('of 20 simultaneous copies of a request, exactly one wins', async () => {
    const call = signed('/api/echo', await one.accessToken());
    expect(await onBoth(() => call)).toEqual(['200', ...Array(19).fill('401 nonce_used')]);
  });

  test('of 20 simultaneous exchanges of a token, exactly one wins', async () => {
    const [pending, { verifier }] = await one.approvedToken();
    expect(await onBoth(() => signed('/oauth/access_token', pending, { oauth_verifier: verifier }))).toEqual([
      '200',
      ...Array(19).fill('401 token_rejected'),
    ]);
  });

  test('it does not start on a Redis that may forget nonces', async () => {
    const { url } = await startRedis(['appendonly no']);
    await expect(startExample({ ...env, REDIS_URL: url })).rejects.toThrow('"appendonly yes"');
  });

  const FAULTS = {
    down: [(server) => server.down(), (server) => server.up()],
    frozen: [(server) => server.signalAll('SIGSTOP'), (server) => server.signalAll('SIGCONT')],
  };

  test.each(['Redis', 'PostgreSQL'].flatMap((name) => Object.keys(FAULTS).map((fault) => [name, fault])))(
    'with %s %s, requests get a 5xx within five seconds, and service returns',
    async (name, fault) => {
      const [fail, mend] = FAULTS[fault];
      const token = await two.accessToken();
      const call = ({ url, client }) =>
        statusOf(client.withToken(token)(`${url}/api/me`, { signal: AbortSignal.timeout(5000) }));
      await fail(servers[name]);
      try {
        const statuses = await Promise.all([
          ...Array.from({ length: 24 }, () => call(one)),
          statusOf(two.client.getRequestToken({ signal: AbortSignal.timeout(5000) })),
          statusOf(fetch(`${two.url}/health`, { signal: AbortSignal.timeout(5000) })),
        ]);
        expect(statuses).toEqual([...Array(25).fill('500 server_error'), '503']);
      } finally {
        await mend(servers[name]);
      }
      for (const node of [one, two]) await until(async () => (await call(node)) === '200');
    },
  );

  test('after kill -9 under load, tokens work and nothing can be replayed', () => survivesKill(env));
  test('SIGTERM drains and closes', () => drains(env));
});
