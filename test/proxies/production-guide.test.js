// "Go to production", as it is printed: two processes on PostgreSQL behind nginx.
const { once } = require('node:events');
const http = require('node:http');
const { createClient } = require('oauth1-provider/client');
const { Client } = require('pg');
const { PROGRAMS, startPostgres } = require('../support/databases');
const { appFolder, examplesIn, read, shell } = require('../support/docs');
const { describeWith, freePort, until } = require('../support/programs');
const { PROXIES, startProxy } = require('../support/proxies');
const { asHeader, FORM, oauthFor } = require('../support/signer');
const { Visitor } = require('../support/visitor');

const GUIDE = read('docs/production.md');
const [INSTALL, SETTINGS, START, ADD_USER, ADD_CHECKER, CHECK] = examplesIn(GUIDE, 'sh');
const secretIn = (output) => /\b\w{40}\b/.exec(output)[0];

test('the guide installs the packages that it requires', () => {
  const source = ['provider', 'login', 'server']
    .map((name) => read(`docs/examples/production/${name}.js`))
    .join('');
  const required = [...source.matchAll(/require\('(?!node:|\.|oauth1-provider)(.+?)'\)/g)].map(
    ([, name]) => name,
  );
  expect(new Set(INSTALL.split(/\.tgz|\ncp /)[1].match(/[\w.-]+/g))).toEqual(new Set(required));
});

describeWith({ PostgreSQL: PROGRAMS.postgresql, nginx: PROXIES.nginx })('go to production', () => {
  let cwd, postgres, databaseUrl, proxy, password, consumerSecret, client;
  const nodes = [{ line: 1 }, { line: 2 }];
  /** For each answer through nginx, the index of the process that gave it. */
  let answeredBy;

  async function sh(script) {
    const { code, stdout, stderr } = await shell(script, cwd, proxy.env).ended;
    if (code !== 0) throw new Error(stdout + stderr);
    return stdout;
  }
  const admin = (command) =>
    sh(`. ./settings.sh\nnode_modules/.bin/oauth1 admin --app provider.js ${command}`);

  async function sql(text) {
    const connection = new Client(databaseUrl);
    await connection.connect();
    return (await connection.query(text).finally(() => connection.end())).rows;
  }

  function launch({ line, port, internalPort }) {
    const lines = START.split('\n');
    const command = lines[line]
      .replace(/=[39]00\d/g, (setting) => `=${setting[1] === '3' ? port : internalPort}`)
      .replace(/node (.*) &/, 'exec node $1');
    return shell(`${lines[0]}\n${command}`, cwd);
  }

  function up(node) {
    node.running = launch(node);
    return node.running.printed(/"listening"/);
  }

  async function send(url, init) {
    const response = await proxy.fetch(url, init);
    answeredBy.push(nodes.findIndex(({ port }) => response.headers.get('x-upstream').endsWith(`:${port}`)));
    return response;
  }

  const get = (target, init) => send(proxy.origin + target, init);
  const internal = (node, target) => fetch(`http://127.0.0.1:${node.internalPort}${target}`);
  const healths = () => Promise.all(nodes.map(async (node) => (await internal(node, '/health')).status));
  const newVisitor = () => new Visitor(proxy.origin, {}, send);
  const logs = () => nodes.map(({ running }) => running.stdout + running.stderr).join('');
  const askForToken = () => client.getRequestToken({ params: { scope: 'profile' } });

  async function threeLegs(beforeDecision) {
    const [visitor, requestToken] = [newVisitor(), await askForToken()];
    const form = await visitor.open(client.authorizationUrl(requestToken));
    const dialog = await visitor.submit(form, '/login', { username: 'ann', password });
    await beforeDecision?.();
    const verifier = (await visitor.submit(dialog, '/authorize')).textOf('verifier');
    const signedFetch = client.withToken(await client.getAccessToken(requestToken, { verifier }));
    return () => signedFetch(`${proxy.origin}/api/me`);
  }

  /** The counters of both processes, added up by their labels. */
  async function counts() {
    const sums = {};
    for (const node of nodes) {
      const text = await (await internal(node, '/metrics')).text();
      for (const [, labels, count] of text.matchAll(/^oauth1_events_total\{(.*)\} (\d+)$/gm))
        sums[labels] = (sums[labels] ?? 0) + Number(count);
    }
    return sums;
  }

  /** So that a slow machine does not see a limit's minute end. */
  const holdTheMinute = () => sql('update rate_limits set expire = expire + 3600000');

  beforeAll(async () => {
    [cwd, postgres] = [appFolder(), await startPostgres()];
    await shell(INSTALL.slice(INSTALL.indexOf('cp ')), cwd).ended;
    databaseUrl = await postgres.newDatabase();
    for (const node of nodes) Object.assign(node, { port: await freePort(), internalPort: await freePort() });
    proxy = await startProxy(
      'nginx',
      `add_header X-Upstream $upstream_addr always; ${examplesIn(GUIDE, 'nginx')[0]}`,
      nodes.map(({ port }) => port),
    );
    await sh(SETTINGS.replace(/postgres:\S+/, databaseUrl).replace('https://api.example', proxy.origin));
    await Promise.all(nodes.map(up));
    password = (await sh(ADD_USER)).trim();
    consumerSecret = secretIn(
      await admin('consumers add --name Shop --key shop --callback oob --scope profile'),
    );
    client = createClient({
      consumerKey: 'shop',
      consumerSecret,
      requestTokenUrl: `${proxy.origin}/oauth/request_token`,
      authorizeUrl: `${proxy.origin}/oauth/authorize`,
      accessTokenUrl: `${proxy.origin}/oauth/access_token`,
      fetch: send,
    });
  });

  beforeEach(() => {
    answeredBy = [];
    return sql('delete from rate_limits');
  });

  test('the processes take turns at the sign-in and the three legs, and count them', async () => {
    const callApi = await threeLegs();
    const response = await callApi();
    expect(await response.json()).toEqual({ id: expect.any(String), name: 'ann' });
    expect(response.headers.get('cache-control')).toBe('no-store');
    expect(answeredBy.join('')).toMatch(/^(01){4}$|^(10){4}$/);

    await admin('grants revoke --consumer shop --yes');
    await expect(callApi()).rejects.toThrow('token_rejected');
    await expect(callApi()).rejects.toThrow('token_rejected');
    expect(await counts()).toEqual({
      'event="issued",problem=""': 2,
      'event="approved",problem=""': 1,
      'event="accepted",problem=""': 3,
      'event="refused",problem="token_rejected"': 2,
    });
  });

  test("a refusal is logged with the client's address, and what a client makes up is no label", async () => {
    const before = await counts();
    for (const key of ['made-up-1', 'made-up-2', 'made-up-3']) {
      const authorization = asHeader(oauthFor({ url: `${proxy.origin}/api/me`, key }));
      await get('/api/me', { headers: { authorization, 'x-forwarded-for': '192.0.2.1' } });
    }
    expect(await counts()).toEqual({ ...before, 'event="refused",problem="consumer_key_rejected"': 3 });
    const [line] = await until(() => /.*made-up-3.*/.exec(logs()));
    expect(JSON.parse(line)).toMatchObject({ msg: 'refused', address: '127.0.0.1', path: '/api/me' });
  });

  test('the metrics and the health route are on the internal ports alone', async () => {
    expect(await healths()).toEqual([200, 200]);
    expect((await get('/metrics')).status).toBe(404);
    expect((await get('/health')).status).toBe(404);
  });

  test('oauth1 check passes every check', async () => {
    const secret = secretIn(await sh(ADD_CHECKER));
    const report = await sh(CHECK.replace('https://api.example', proxy.origin).replace('THE_SECRET', secret));
    expect(report.match(/^(ok|not made)\b/gm)).toEqual(Array(7).fill('ok'));
  });

  test('signing in takes the right password and the form of this session, and starts a new session', async () => {
    const visitor = newVisitor();
    const form = await visitor.open('/login');
    const submit = (changes) => visitor.submit(form, '/login', { username: 'ann', password, ...changes });
    expect(form.headers.get('set-cookie')).toMatch(/^__Host-.*; HttpOnly; Secure; SameSite=Lax$/);
    expect(form.headers.has('cross-origin-opener-policy')).toBe(false);

    for (const changes of [
      { password: 'wrong' },
      { password: [password, password] },
      { username: 'nobody' },
      { username: 'ann\0' },
    ])
      expect((await submit(changes)).html).toContain('is wrong');
    expect((await submit({ csrf: undefined })).status).toBe(403);
    expect((await newVisitor().submit(form, '/login', { username: 'ann', password })).status).toBe(403);
    const tooLong = await submit({ filler: Array(1000).fill('x') });
    expect(tooLong.status).toBe(413);
    expect(tooLong.html).toBe('Payload Too Large');

    const earlier = Object.assign(newVisitor(), { cookies: new Map(visitor.cookies) });
    expect((await submit()).path).toBe('/oauth/apps');
    expect((await earlier.open('/oauth/apps')).path).toBe('/login');
    await until(() => logs().includes('too many parameters'));
    expect(logs()).not.toContain(password);
  });

  test.each([
    ['POST', '/login', 10, 403],
    ['GET', '/oauth/request_token', 120, 401],
  ])('the processes share the limit on %s %s', async (method, target, limit, status) => {
    const statuses = [];
    for (let sent = 0; sent < limit + 2; sent++) {
      statuses.push(
        (await get(target, { method, headers: { 'x-forwarded-for': `192.0.2.${sent}` } })).status,
      );
      if (sent === 0) await holdTheMinute();
    }
    expect(statuses).toEqual([...Array(limit).fill(status), 429, 429]);
    expect(answeredBy.slice(-2).sort()).toEqual([0, 1]);
    expect((await get(target, { method })).headers.get('retry-after')).toMatch(/^\d+$/);
  });

  test("a partner's limit counts only its own verified calls, and each 429 is refused once", async () => {
    const callApi = await threeLegs();
    const url = `${proxy.origin}/api/me`;
    const other = {
      key: 'other',
      secret: secretIn(await admin('consumers add --name Other --key other --scope profile')),
    };
    const [{ id }] = await sql('select id from users');
    const issued = JSON.parse(
      await admin(`grants issue --user ${id} --consumer other --scope profile --json`),
    );
    const call = (keys) =>
      get('/api/me', { headers: { authorization: asHeader(oauthFor({ url, ...keys })) } });

    const own = { ...other, token: issued.token, tokenSecret: issued.secret };

    await call(own);
    await holdTheMinute();
    await sql("update rate_limits set points = points + 598 where key = 'partners:other'");
    expect((await call({ ...own, secret: 'forged' })).status).toBe(401);
    expect((await call(own)).status).toBe(200);
    for (let sent = 0; sent < 2; sent++) {
      const response = await call(own);
      expect(response.status).toBe(429);
      expect(response.headers.get('retry-after')).toMatch(/^\d+$/);
      expect(await response.text()).toMatch('oauth_problem=rate_limited');
    }
    expect(answeredBy.slice(-2).sort()).toEqual([0, 1]);
    expect((await counts())['event="refused",problem="rate_limited"']).toBe(2);
    expect((await callApi()).status).toBe(200);
  });

  test('a limit is for one IPv4 address, or for one IPv6 network', async () => {
    for (const address of ['192.0.2.1', '::ffff:192.0.2.1', '192.0.2.2', '2001:db8::1', '2001:db8::2']) {
      await fetch(`http://127.0.0.1:${nodes[0].port}/oauth/revoke`, {
        headers: { 'x-forwarded-for': address },
      });
      await holdTheMinute();
    }
    expect((await sql('select points from rate_limits order by key')).map((row) => row.points)).toEqual([
      2, 1, 2,
    ]);
  });

  test('the three legs go on when the process that showed the dialog is killed', async () => {
    let killed;
    const callApi = await threeLegs(() => {
      killed = nodes[answeredBy.at(-1)];
      return killed.running.stop('SIGKILL');
    });
    expect((await callApi()).status).toBe(200);

    // As in a deployment, the other one goes as soon as this one is back.
    const other = nodes.find((node) => node !== killed);
    await up(killed);
    await other.running.stop('SIGTERM');
    expect((await callApi()).status).toBe(200);
    await up(other);
  });

  test('SIGTERM lets a request in flight finish', async () => {
    const [{ port, running }] = nodes;
    const form = 'scope=profile';
    const oauth = oauthFor({
      method: 'POST',
      url: `${proxy.origin}/oauth/request_token`,
      form,
      key: 'shop',
      secret: consumerSecret,
      token: undefined,
      oauth: { oauth_callback: 'oob' },
    });
    // Not through nginx, which would hold the request back until it had the whole body.
    const request = http.request(`http://127.0.0.1:${port}/oauth/request_token`, {
      method: 'POST',
      agent: false,
      headers: { authorization: asHeader(oauth), 'content-type': FORM, expect: '100-continue' },
    });
    await once(request, 'continue');
    const ended = running.stop('SIGTERM');
    await running.printed(/"stopping"/);
    await expect(fetch(`http://127.0.0.1:${port}/login`)).rejects.toThrow('fetch failed');

    const [response] = await once(request.end(form), 'response');
    expect(response.resume().statusCode).toBe(200);
    expect((await ended).code).toBe(0);
    await up(nodes[0]);
  });

  test('without the database nothing is let in and no process starts, and with it service returns', async () => {
    const callApi = await threeLegs();
    await postgres.down();
    expect(await healths()).toEqual([503, 503]);
    for (const response of [await callApi(), await get('/login'), await get('/oauth/request_token')]) {
      expect(response.status).toBe(500);
      expect(await response.text()).toBe('Internal Server Error');
    }
    const third = launch({ line: 1, port: await freePort(), internalPort: await freePort() });
    expect(await third.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('ECONNREFUSED') });

    await postgres.up();
    expect(await healths()).toEqual([200, 200]);
    expect((await (await threeLegs())()).status).toBe(200);
  });
});
