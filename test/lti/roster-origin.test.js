// A teacher can type the roster's URL as a custom field.
const { createRoster } = require('oauth1-provider/lti');
const { jsonPage, KEYS, launchWith, membership, startLms } = require('../support/rosters');

const pageOf = (contextId) =>
  jsonPage([], { pageOf: { membershipSubject: { contextId, membership: [membership('7')] } } });

test('the roster is asked for only on an origin that the launch or the app names', async () => {
  const { url, calls } = await startLms([pageOf('2')]);
  const list = (more, options) =>
    createRoster({ ...KEYS, ...options }).list(
      launchWith({ url: `${url}/m` }, { returnUrl: undefined, ...more }),
    );
  for (const returnUrl of [
    undefined,
    'https://lms.test/back',
    url.replace('http:', 'https:'),
    'http://127.0.0.1/',
  ])
    await expect(list({ returnUrl })).rejects.toThrow("createRoster's origins");
  expect(calls).toEqual([]);

  expect(await list({ returnUrl: `${url}/back` })).toHaveLength(1);
  expect(await list({ fields: { lis_outcome_service_url: `${url}/grades` } })).toHaveLength(1);
  expect(await list({}, { origins: [url] })).toHaveLength(1);
  expect(() => createRoster({ ...KEYS, origins: ['lms.test'] })).toThrow('origins with no path');
});

test.each(['2', 2])("the launch's own course passes as %j", async (contextId) => {
  expect(await (await startLms([pageOf(contextId)])).listJson()).toHaveLength(1);
});

test.each(['3', 3, '02', ['2'], null, undefined])(
  'the roster of the course %j is refused',
  async (contextId) => {
    const lms = await startLms([jsonPage([], { nextPage: '?page=2' }), pageOf(contextId)]);
    await expect(lms.listJson()).rejects.toMatchObject({
      page: 2,
      description: expect.stringContaining('contextId'),
    });
  },
);
