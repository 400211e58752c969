// A teacher can type the roster's URL as a custom field.
const { jsonPage, membership, startLms } = require('../support/rosters');

const pageOf = (contextId) =>
  jsonPage([], { pageOf: { membershipSubject: { contextId, membership: [membership('7')] } } });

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
