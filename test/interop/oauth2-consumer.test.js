// The app in docs/examples/oauth2, against two copies of the server beside it.
const { folderWith, launch } = require('../support/docs');
const { freePort } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const DEMO = { id: '1', name: 'demo' };
const BOTH_ANSWERS = { old: { ...DEMO, by: 'OAuth' }, new: { ...DEMO, by: 'Bearer' } };

let OLD, NEW, APP_URL;
beforeAll(async () => {
  const cwd = folderWith('oauth2');
  APP_URL = `http://127.0.0.1:${await freePort()}`;
  OLD = await launch('server.mjs', cwd, { APP_URL });
  NEW = await launch('server.mjs', cwd, { APP_URL });
  await launch('app.mjs', cwd, { OLD, NEW, APP_URL });
});

/** Opens the app, answers the OAuth 1 dialog, and returns to the app. */
async function answerDialog(browser, choices) {
  const { location: dialog } = await browser.open('/');
  const { location: callback } = await new Visitor(OLD).decide(dialog, choices);
  return browser.open(callback);
}

test('the app calls one provider by OAuth 1.0a and another by OAuth 2, and refreshes its token', async () => {
  const browser = new Visitor(APP_URL);
  const { location: authorize } = await answerDialog(browser);
  expect(authorize).toContain(`${NEW}/oauth2/authorize`);
  const { location: callback } = await browser.open(authorize);
  expect(JSON.parse((await browser.open(callback)).html)).toEqual(BOTH_ANSWERS);

  expect(JSON.parse((await browser.open('/new/refresh')).html)).toEqual(BOTH_ANSWERS);
  // A second refresh works only if the app has kept the first one's token.
  expect(JSON.parse((await browser.open('/new/refresh')).html)).toEqual(BOTH_ANSWERS);
});

test('the app tells a user who has denied access', async () => {
  expect(await answerDialog(new Visitor(APP_URL), { cancel: 'Deny' })).toMatchObject({
    status: 403,
    html: 'You did not allow access.',
  });
});
