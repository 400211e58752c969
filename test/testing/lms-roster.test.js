const { sign } = require('oauth1-provider/client');
const { createOutcomes, createRoster } = require('oauth1-provider/lti');
const { KEYS, lmsWithTool, startLms } = require('../support/test-lms');

const members = [
  { user_id: '1', roles: 'Instructor' },
  { user_id: '<2>', lis_person_name_full: 'Zoë & co' },
];
const JSON_ONLY = { ext_ims_lis_memberships_url: undefined };

describe.each([
  ['JSON', () => JSON_ONLY],
  [
    'JSON in pages',
    ({ url }) => ({ ...JSON_ONLY, custom_context_memberships_url: `${url}/memberships?limit=2` }),
  ],
  ['XML', () => ({ custom_context_memberships_url: undefined })],
])('the roster as %s', (_, fieldsFor) => {
  test('has the members and those who launched, who can be graded from it', async () => {
    const { lms, launch } = await lmsWithTool({ members });
    const listed = await createRoster(KEYS).list(await launch(fieldsFor(lms)), { forLink: true });
    expect(listed.map(({ id, name, roles }) => ({ id, name, roles: roles.course }))).toEqual([
      { id: '1', name: 'Test Teacher', roles: ['Instructor'] },
      { id: '<2>', name: 'Zoë & co', roles: ['Learner'] },
      { id: 'student', name: 'Test Student', roles: ['Learner'] },
    ]);
    await createOutcomes(KEYS).replace(listed[1].outcome, 0.5);
    expect(lms.gradeOf('<2>')).toBe(0.5);
    expect(lms.refusals).toEqual([]);
  });

  test('is refused to a wrong secret', async () => {
    const { lms, launch } = await lmsWithTool();
    const listing = createRoster({ ...KEYS, consumerSecret: 'other' }).list(await launch(fieldsFor(lms)));
    await expect(listing).rejects.toThrow('signature_invalid');
    expect(lms.refusals).toHaveLength(1);
  });
});

test("the JSON service has Moodle's filter and Moodle's refusals", async () => {
  const lms = await startLms({ members });
  function get(query, { bodyHash = true, accept = '*/*' } = {}) {
    const { url, headers } = sign(
      { url: `${lms.url}/memberships?${query}`, headers: { accept } },
      { ...KEYS, bodyHash },
    );
    return fetch(url, { headers });
  }
  const { membership } = (await (await get('role=Learner')).json()).pageOf.membershipSubject;
  expect(membership).toEqual([
    { status: 'Active', role: ['Learner'], member: expect.objectContaining({ userId: '<2>' }) },
  ]);
  const refused = [
    get('', { bodyHash: false }),
    get('', { accept: 'application/json' }),
    get('rlid=7'),
    get('limit=a'),
  ];
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([401, 400, 404, 400]);
});

test('the XML service takes only the id of a launch', async () => {
  const launch = await (await lmsWithTool()).launch({ ext_ims_lis_memberships_id: '1' });
  await expect(createRoster(KEYS).list(launch)).rejects.toThrow('ext_ims_lis_memberships_id');
});

test('a member keeps their name and roles in a launch, and needs an id', async () => {
  const { launch } = await lmsWithTool({ members });
  expect((await launch({ user_id: '1' })).roles.course).toEqual(['Instructor']);
  await expect(startLms({ members: [{ id: '1' }] })).rejects.toThrow('each with a user_id');
});

test('the XML service checks lti_version', async () => {
  const { lms, launch } = await lmsWithTool();
  const { url, id } = (await launch()).roster;
  const form = { lti_message_type: 'basic-lis-readmembershipsforcontext', lti_version: 'LTI-1.0', id };
  await fetch(
    url,
    sign({ method: 'POST', url, body: new URLSearchParams(form) }, { ...KEYS, placement: 'body' }),
  );
  expect(lms.refusals).toMatchObject([{ reason: 'lti_version must be LTI-1p0.' }]);
});

test("a result's id is new at each launch, and each leads to the same grade", async () => {
  const { launch } = await lmsWithTool();
  const [first, second] = [(await launch()).outcome, (await launch()).outcome];
  await createOutcomes(KEYS).replace(first, 0.5);
  expect(first.sourcedId === second.sourcedId).toBe(false);
  expect(await createOutcomes(KEYS).read(second)).toBe(0.5);
});
