const express = require('express');
const session = require('express-session');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

afterEach(() => jest.restoreAllMocks());

/** Signs in at once, and then sends the browser back to where it wanted to go, as sign-in pages do. */
function signInAndReturn(req, res, next) {
  req.user = req.session.user;
  req.session.user = { id: 'ann' };
  if (req.user) next();
  else res.redirect(req.originalUrl);
}

const start = (options) =>
  startRouter(express, {
    ...options,
    signedIn: [session({ secret: 's', resave: false, saveUninitialized: false }), signInAndReturn],
    developers: { allow: () => true, personalTokens: true },
    consumer: { ownerId: 'ann' },
  });

/** The paths that the page's forms are posted to. */
const actionsOn = ({ html }) => [...html.matchAll(/<form[^>]* action="([^"]*)/g)].map(([, action]) => action);

test('after a new sign-in, every form does nothing, and its page says so', async () => {
  const { provider, visitor, ask } = await start();
  await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
  const titleOf = ({ status, html }) => `${status} ${/<title>(.*)</.exec(html)?.[1]}`;
  const { link } = await ask();
  for (const path of [
    link,
    '/oauth/apps',
    '/oauth/developer',
    `/oauth/developer/consumer?key=${DEMO.consumerKey}`,
  ]) {
    const page = await visitor.open(path);
    for (const action of actionsOn(page)) {
      visitor.cookies.clear();
      const again = await visitor.submit(page, action, { confirm: 'yes' });
      expect({ action, title: titleOf(again), notice: again.textOf('unsent') }).toEqual({
        action,
        title: titleOf(page),
        notice: expect.stringContaining('not carried out'),
      });
    }
  }
  expect(await provider.grants.list({ userId: 'ann' })).toHaveLength(1);
});

test.each([
  ['has ended', () => undefined],
  ['has been replaced', (visitor) => visitor.open('/oauth/apps')],
])('a dialog whose session %s keeps what the user chose, and is not skipped', async (_how, meanwhile) => {
  const skipDialog = jest.fn(() => false);
  const { visitor, client, ask } = await start({ lifetimes: [null, 3600], skipDialog });
  const { token, link } = await ask({ callback: 'https://app.test/cb' });
  const dialog = await visitor.open(link);
  expect(dialog.textOf('unsent')).toBe('');
  skipDialog.mockReturnValue(true);
  visitor.cookies.clear();
  await meanwhile(visitor);
  const again = await visitor.submit(dialog, '/authorize', { scope: 'read', expires_in: '3600' });
  expect(again.textOf('unsent')).toContain('not carried out');
  expect(again.html).toMatch(/value="read" checked>[^]*value="write">[^]*value="3600" selected>/);
  const { location } = await visitor.submit(again, '/authorize', { expires_in: '3600' });
  expect((await client.getAccessToken(token, { callbackUrl: location })).params.scope).toBe('read');
});

test("the user's own form can bring back a longer time than the default, and a consumer's link cannot", async () => {
  const { visitor, ask } = await start({ lifetimes: [3600, null] });
  const { link } = await ask();
  const dialog = await visitor.open(`${link}&unsent=1&expires_in=`);
  expect(dialog.html).toContain('value="3600" selected');
  visitor.cookies.clear();
  expect((await visitor.submit(dialog, '/authorize', { expires_in: '' })).html).toContain(
    'value="" selected',
  );
});

test("an earlier session's dialog is shown anew", async () => {
  const { visitor, ask } = await start();
  const dialog = await visitor.open(`${(await ask()).link}&scope=read`);
  visitor.cookies.clear();
  await visitor.open('/oauth/apps');
  const { html } = await visitor.submit(dialog, '/authorize');
  expect(html.match(/(?<=name="scope" value=")\w+/g)).toEqual(['read']);
});

test.each([
  [
    'its token has been pruned',
    ({ clock, provider }) => {
      clock.offset = 900_000;
      return provider.prune();
    },
  ],
  ['its own time is over', () => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 901_000)],
])('a dialog says that it has expired once %s', async (_when, wait) => {
  const app = await start();
  const dialog = await app.visitor.open((await app.ask()).link);
  await wait(app);
  for (const choices of [{}, { cancel: '' }])
    expect((await app.visitor.submit(dialog, '/authorize', choices)).html).toContain('This link has expired');
});
