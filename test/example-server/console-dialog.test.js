const { decode } = require('html-entities');
const { startExample } = require('../support/example');
const { Visitor } = require('../support/visitor');

let url;
beforeAll(async () => ({ url } = await startExample()));

const follow = (visitor, { html }, text) =>
  visitor.open(decode(new RegExp(`href="([^"]*)">${text}`).exec(html)[1]));
const openDialog = async (visitor) =>
  follow(visitor, await visitor.submit(await visitor.open('/console'), '/console/start'), 'Open the dialog');
const decide = async (visitor, dialog, choice) =>
  visitor.open((await visitor.submit(dialog, '/authorize', choice)).location);

async function whoIsCalled(visitor) {
  const page = await visitor.submit(await visitor.open('/console'), '/console/exchange');
  const { html } = await visitor.submit(page, '/console/call', { path: '/api/me' });
  return /"username": "(\w+)"/.exec(decode(html))[1];
}

test('after "Not you?", the sign-in offers no name, and the other user finishes the walk', async () => {
  const visitor = await new Visitor(url).signUp('rejected');
  const login = await follow(visitor, await openDialog(visitor), 'Not you');
  expect(login.html).toContain('value="" id="username"');
  await decide(
    visitor,
    await visitor.submit(login, '/login', { username: 'demo', password: 'demo-password' }),
  );
  expect(await whoIsCalled(visitor)).toBe('demo');
});

test.each([{ cancel: 'Deny' }, {}])(
  'the answer %j to an old dialog leaves the current one alone',
  async (choice) => {
    const visitor = await new Visitor(url).signIn();
    const old = await openDialog(visitor);
    await decide(visitor, await openDialog(visitor));
    expect((await decide(visitor, old, choice)).html).toContain('from an earlier start');
    expect(await whoIsCalled(visitor)).toBe('demo');
  },
);

test('a denial of the current dialog is shown', async () => {
  const visitor = await new Visitor(url).signIn();
  expect((await decide(visitor, await openDialog(visitor), { cancel: 'Deny' })).html).toContain('You denied');
});
