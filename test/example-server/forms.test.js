const { once } = require('node:events');
const http = require('node:http');
const path = require('node:path');
const { text } = require('node:stream/consumers');
const Sqlite = require('better-sqlite3');
const { startExample } = require('../support/example');
const { scratchFolder } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const DATA_DIR = scratchFolder();
const DONE = 'This has been done already';
const DEMO = { username: 'demo', password: 'demo-password' };

let example, url;
beforeAll(async () => ({ url } = example = await startExample({ DATA_DIR })));

const twinOf = ({ cookies }) => Object.assign(new Visitor(url), { cookies: new Map(cookies) });
const goOn = (visitor, { html }) => visitor.open(/href="([^"]*)">Go on/.exec(html)[1]);
const photosOf = async (visitor) => (await visitor.open('/photos')).html.match(/(?<="Delete )[^"]*/g) ?? [];

/** Twice at once, and once more. Gives the page that the last answer leads on to. */
async function sendThrice(visitor, at, action, values) {
  const page = await visitor.open(at);
  const send = () => visitor.submit(page, action, values);
  const answers = [...(await Promise.all([send(), send()])), await send()];
  expect(answers.map(({ status, html }) => `${status} ${html.includes(DONE)}`).sort()).toEqual([
    '200 false',
    '409 true',
    '409 true',
  ]);
  return goOn(visitor, answers[2]);
}

test('each form acts once, and a later answer says so and leads on', async () => {
  const visitor = new Visitor(url);
  const account = { username: 'Thrice', password: 'a long password' };
  expect((await sendThrice(visitor, '/signup', '/signup', account)).path).toBe('/photos');
  for (const title of ['One', 'Two']) await sendThrice(visitor, '/photos', '/photos', { title });
  await sendThrice(visitor, '/photos', '/delete');
  expect(await photosOf(visitor)).toEqual(['One']);

  const { html } = await sendThrice(visitor, '/console', '/console/start');
  await visitor.open((await visitor.decide(/href="([^"]*)">Open the dialog/.exec(html)[1])).location);
  await sendThrice(visitor, '/console', '/console/exchange');
  const called = await sendThrice(visitor, '/console', '/console/call', { path: '/api/me' });
  expect(called.html.match(/200 OK/g)).toHaveLength(3);

  expect((await sendThrice(visitor, '/', '/logout')).html).not.toContain('Sign out');
  expect((await sendThrice(visitor, '/login', '/login', account)).path).toBe('/photos');
});

test.each([
  ['/login', DEMO],
  ['/signup', { username: 'dropped', password: 'a long password' }],
])('a browser that dropped the first answer of %s is signed in, and no other is', async (form, account) => {
  const [visitor, stranger] = [new Visitor(url), new Visitor(url)];
  const page = await visitor.open(form);
  await twinOf(visitor).submit(page, form, account);
  const after = async (sender) => (await goOn(sender, await sender.submit(page, form, account))).path;
  expect(await after(visitor)).toBe('/photos');
  expect(await after(stranger)).toBe('/login');
});

test('a form that was refused or has failed is not called done, and can be sent again', async () => {
  const visitor = await new Visitor(url).signUp('unlucky');
  const page = await visitor.open('/photos');
  const add = async (title) => (await visitor.submit(page, '/photos', { title })).status;
  expect(await Promise.all([add(''), add('')])).toEqual([400, 400]);

  const db = new Sqlite(path.join(DATA_DIR, 'provider.db'));
  db.exec("create trigger full before insert on photos begin select raise(fail, 'full'); end");
  expect(await Promise.all([add('Pier'), add('Pier')])).toEqual([500, 500]);
  db.exec('drop trigger full').close();
  expect(await add('Pier')).toBe(200);
  expect(await add('Quay')).toBe(200);
  expect(await photosOf(visitor)).toEqual(['Quay', 'Pier']);
});

test.each(['/photos', '/photos/1/delete', '/console/start'])(
  'after the end of its session, the pages say that %s was not carried out',
  async (action) => {
    const visitor = new Visitor(url);
    const login = await visitor.open(action, { _csrf: 'ended' });
    const back = await visitor.submit(login, '/login', DEMO);
    const pages = [login, back, await visitor.open(back.path)];
    expect(pages.map(({ html }) => html.includes('was not carried out'))).toEqual([true, true, false]);
  },
);

test('a failure after a whole answer leaves the connection to the next request', async () => {
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  const visitor = new Visitor(url);
  const [, csrf] = /name="_csrf" value="([^"]*)"/.exec((await visitor.open('/signup')).html);
  const cookie = [...visitor.cookies].map((pair) => pair.join('=')).join('; ');
  async function ask(method, body) {
    const headers = { cookie, 'content-type': 'application/x-www-form-urlencoded' };
    const request = http.request(`${url}/signup`, { agent, method, headers }).end(body);
    const [response] = await once(request, 'response');
    const port = response.socket.localPort;
    return { status: response.statusCode, port, html: await text(response) };
  }
  const db = new Sqlite(path.join(DATA_DIR, 'provider.db'));
  db.exec("create trigger stuck before delete on sent_forms begin select raise(fail, 'stuck'); end");
  const refused = await ask('POST', String(new URLSearchParams({ _csrf: csrf, ...DEMO })));
  await example.printed(/stuck/);
  db.exec('drop trigger stuck').close();
  expect(refused.html).toContain('taken');
  expect(await ask('GET')).toMatchObject({ status: 200 });
  expect(await ask('GET')).toMatchObject({ status: 200, port: refused.port });
  agent.destroy();
});
