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

const start = () =>
  startRouter(express, {
    signedIn: [session({ secret: 's', resave: false, saveUninitialized: false }), signInAndReturn],
    developers: { allow: () => true, personalTokens: true },
    consumer: { ownerId: 'ann' },
  });

/** Where a browser posts the page's forms. */
const actionsOn = ({ html }) =>
  html
    .split('<form')
    .slice(1)
    .map((form) =>
      (/formaction="([^"]*)/.exec(form) ?? /action="([^"]*)/.exec(form))[1].replaceAll('&amp;', '&'),
    );

test('after a new sign-in, every form leads back to its page, and does nothing', async () => {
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
      expect([action, titleOf(await visitor.open(action, { confirm: 'yes' }))]).toEqual([
        action,
        titleOf(page),
      ]);
    }
  }
  expect(await provider.grants.list({ userId: 'ann' })).toHaveLength(1);
});

test("an earlier session's dialog is shown anew", async () => {
  const { visitor, ask } = await start();
  const dialog = await visitor.open(`${(await ask()).link}&scope=read`);
  visitor.cookies.clear();
  await visitor.open('/oauth/apps');
  const { html } = await visitor.open(actionsOn(dialog)[0], { transaction_id: 'of the earlier session' });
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
