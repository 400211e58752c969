const { createRoster } = require('oauth1-provider/lti');
const {
  jsonPage,
  KEYS,
  launchWith,
  membership,
  startLms,
  xmlAnswer,
  xmlMember,
} = require('../support/rosters');

const { consumerKey } = KEYS;
const rolesOf = (...course) => ({ course, institution: [], system: [] });
const member = (id, course, more) => ({
  id,
  uniqueId: `${consumerKey}:${id}`,
  consumerKey,
  roles: rolesOf(...course),
  isActive: true,
  ...more,
});
/** Sakai does not say who is active. */
function sakaiMember(...given) {
  const known = member(...given);
  delete known.isActive;
  return known;
}
const idsOf = (members) => members.map(({ id }) => id);
const GRADED = { link: { id: '5' }, fields: { lis_outcome_service_url: 'https://lms.test/grades' } };
// The launch's return URL is on the roster's server, and the grade service is not.
const outcome = (sourcedId) => ({
  url: 'https://lms.test/grades',
  needsOrigins: true,
  sourcedId,
  consumerKey,
  accepts: [],
});

describe('the JSON service', () => {
  test("Moodle's list comes from a signed GET with the hash of no body", async () => {
    const person = { name: 'Zoë Ng', givenName: 'Zoë', familyName: 'Ng', email: 'z@lms.test' };
    const lms = await startLms([
      jsonPage([
        membership('3', ['Instructor'], { ...person, sourcedId: '' }),
        membership('4', ['Learner'], { sourcedId: 's4' }),
      ]),
    ]);
    expect(await lms.listJson()).toStrictEqual([
      member('3', ['Instructor'], person),
      member('4', ['Learner'], { sourcedId: 's4' }),
    ]);
    expect(lms.calls).toMatchObject([
      {
        verdict: '200',
        method: 'GET',
        url: '/members',
        headers: {
          accept: 'application/vnd.ims.lis.v2.membershipcontainer+json',
          authorization: expect.stringContaining('oauth_body_hash="2jmj7l5rSw0yVb%2FvlWAYkK%2FYBwk%3D"'),
        },
      },
    ]);
  });

  test('forLink asks for the link, and gives outcomes', async () => {
    const message = [
      { message_type: 'other', lis_result_sourcedid: 'x' },
      { message_type: 'basic-lti-launch-request', lis_result_sourcedid: '{"a":1}' },
    ];
    const lms = await startLms([
      jsonPage([
        { ...membership('1'), message },
        membership('2', ['Learner'], { resultSourcedId: 'r2' }),
        membership('3'),
      ]),
    ]);
    const members = await lms.listJson(GRADED, { forLink: true });
    expect(members.map((one) => one.outcome)).toEqual([outcome('{"a":1}'), outcome('r2'), undefined]);
    expect(lms.calls).toMatchObject([{ verdict: '200', url: '/members?rlid=5' }]);
    expect((await lms.listJson()).filter((one) => 'outcome' in one)).toEqual([]);
  });

  test("Moodle's entities are read, and its administrator is the system's", async () => {
    const roles = ['Administrator', 'Faculty'].map(
      (name) => `http://purl.imsglobal.org/vocab/lis/v2/person#${name}`,
    );
    const person = { name: 'R&amp;D &lt;Ng&gt; &amp;amp;', email: 'r&amp;d@lms.test', sourcedId: 'a&copy' };
    const lms = await startLms([jsonPage([membership('a&amp;', ['Instructor', ...roles], person)])]);
    expect(await lms.listJson()).toMatchObject([
      {
        id: 'a&amp;',
        name: 'R&D <Ng> &amp;',
        email: 'r&d@lms.test',
        sourcedId: 'a&copy',
        roles: { course: ['Instructor'], institution: [], system: ['Administrator'] },
      },
    ]);
  });

  test.each([
    [jsonPage([membership('1', ['Learner'], { name: 'Zoë', resultSourcedId: 'r' })]), { name: 'Zoë' }],
    [(res) => res.writeHead(404).end(), {}],
  ])(
    'names that Moodle gives only for a link are fetched, and the list stays whole (%#)',
    async (forLink, named) => {
      const lms = await startLms([jsonPage([membership('1'), membership('2')]), forLink]);
      expect(await lms.listJson({ ...GRADED, user: { name: 'Teacher' } })).toStrictEqual([
        member('1', ['Learner'], named),
        member('2', ['Learner']),
      ]);
      expect(lms.calls.map(({ url }) => url)).toEqual(['/members', '/members?rlid=5']);
    },
  );

  test("Canvas's pages are followed, and its nulls are absent", async () => {
    const nulls = { sourcedId: null, resultSourcedId: null, email: null };
    const lms = await startLms([
      (res) =>
        res.end(
          jsonPage([membership('a', ['urn:lti:role:ims/lis/TeachingAssistant'], nulls)], {
            nextPage: `${lms.url}/members?page=2&per_page=1`,
          }),
        ),
      jsonPage([membership('b', ['urn:lti:role:ims/lis/Learner/NonCreditLearner'], nulls)], {
        nextPage: null,
        differences: null,
      }),
    ]);
    expect(await lms.listJson()).toStrictEqual([
      member('a', ['TeachingAssistant']),
      member('b', ['Learner']),
    ]);
    expect(lms.calls.map(({ verdict, url }) => `${verdict} ${url}`)).toEqual([
      '200 /members',
      '200 /members?page=2&per_page=1',
    ]);
  });

  test('a relative address, an empty page and a Link header lead on', async () => {
    const lms = await startLms([
      jsonPage([membership('1')], { nextPage: '?p=2' }),
      (res) =>
        res
          .setHeader('link', '</members>; rel="first", </members?p=3,4>; title="x"; REL="last next"')
          .end(jsonPage([])),
      (res) =>
        res.setHeader('link', '</members>; rel=first').end(jsonPage([membership('2')], { nextPage: '' })),
    ]);
    expect(idsOf(await lms.listJson())).toEqual(['1', '2']);
    expect(lms.calls.map(({ url }) => url)).toEqual(['/members', '/members?p=2', '/members?p=3,4']);
  });

  test('a member who is listed twice is there once, with all roles and details', async () => {
    const lms = await startLms([
      jsonPage([membership(7, ['Learner'], { givenName: 'A' }), membership('__proto__')], {
        nextPage: '?p=2',
      }),
      jsonPage([membership('7', ['Mentor', 'Learner'], { givenName: 'B', email: 'a@lms.test' })]),
    ]);
    expect(await lms.listJson()).toStrictEqual([
      member('7', ['Learner', 'Mentor'], { name: 'A', givenName: 'A', email: 'a@lms.test' }),
      member('__proto__', ['Learner']),
    ]);
  });

  test("JSON-LD's short names are read, and only an active entry counts beside an inactive one", async () => {
    const context = [
      'http://purl.imsglobal.org/ctx/lis/v2/MembershipContainer',
      { lism: 'http://purl.imsglobal.org/vocab/lis/v2/membership#', other: 'https://x.test/#' },
    ];
    const memberships = [
      { ...membership('1', ['lism:Mentor', 'other:Instructor']), status: 'liss:Active' },
      { ...membership('1', ['Instructor']), status: 'liss:Inactive' },
      { ...membership('2', ['Learner']), status: 'Deleted' },
      { ...membership('3', ['Learner']), status: 'Inactive' },
      { member: { userId: 0 }, role: 'Learner' },
    ];
    const lms = await startLms([
      jsonPage(memberships, { '@context': context }),
      jsonPage(membership('1')),
      jsonPage([]),
    ]);
    expect(await lms.listJson()).toEqual([
      member('1', ['Mentor']),
      member('2', ['Learner'], { isActive: false }),
      member('3', ['Learner'], { isActive: false }),
      member('0', ['Learner']),
    ]);
    expect(idsOf(await lms.listJson())).toEqual(['1']);
    expect(await lms.listJson()).toEqual([]);
  });
});

describe('the XML service', () => {
  test("Sakai's list comes from a signed form", async () => {
    const teacher = xmlMember({
      groups: '<group><id>g</id><title>G</title></group>',
      person_contact_email_primary: 'z@lms.test',
      person_name_family: 'Ng &amp; Co',
      person_name_given: '<![CDATA[Zoë]]>',
      person_sourcedid: 'zng',
      role: 'Instructor',
      roles: 'Instructor,Mentor',
      user_id: '007',
    });
    const student = xmlMember({
      lis_result_sourcedid: 'r:::8',
      person_name_full: 'B',
      role: 'Learner',
      user_id: '8',
    });
    const lms = await startLms([xmlAnswer(`<members>${teacher}${student}</members>`)]);
    expect(await lms.listXml(GRADED, { forLink: true })).toStrictEqual([
      sakaiMember('007', ['Instructor', 'Mentor'], {
        name: 'Zoë Ng & Co',
        givenName: 'Zoë',
        familyName: 'Ng & Co',
        email: 'z@lms.test',
        sourcedId: 'zng',
      }),
      sakaiMember('8', ['Learner'], { name: 'B', outcome: outcome('r:::8') }),
    ]);
    expect(lms.calls).toMatchObject([{ verdict: '200', method: 'POST', url: '/service/' }]);
    expect(Object.fromEntries(new URLSearchParams(lms.calls[0].body))).toMatchObject({
      lti_message_type: 'basic-lis-readmembershipsforcontext',
      lti_version: 'LTI-1p0',
      id: 'a+b:::ü',
      oauth_signature_method: 'HMAC-SHA1',
    });
  });

  test('the list may be named memberships, have a prefix, or be empty', async () => {
    const list =
      '<p:memberships xmlns:p="urn:x"><p:member><p:user_id>1</p:user_id></p:member></p:memberships>';
    const lms = await startLms([xmlAnswer(list), xmlAnswer('<members/>')]);
    expect([await lms.listXml(), await lms.listXml()]).toEqual([[sakaiMember('1', [])], []]);
  });

  test('a name that is not UTF-8 loses a character, and stops nothing', async () => {
    const xml = xmlAnswer(`<members>${xmlMember({ user_id: '1', person_name_full: 'Zoë' })}</members>`);
    const lms = await startLms([Buffer.from(xml, 'latin1')]);
    expect(await lms.listXml()).toEqual([sakaiMember('1', [], { name: 'Zo\ufffd' })]);
  });
});

test.each(['HMAC-SHA256', 'HMAC-SHA512'])('both services can be called with %s', async (signatureMethod) => {
  const lms = await startLms([jsonPage([]), xmlAnswer('<members/>')], { signatureMethod });
  await lms.listJson();
  await lms.listXml();
  for (const { verdict, headers, body } of lms.calls) {
    expect(verdict).toBe('200');
    expect(headers.authorization ?? body).toMatch(signatureMethod);
  }
});

test('wrong options and launches are TypeErrors, and nothing is sent', async () => {
  expect(() => createRoster({ consumerKey })).toThrow('createRoster needs consumerSecret');
  expect(() => createRoster({ ...KEYS, maxPages: 0 })).toThrow('maxPages must be');
  expect(() => createRoster({ ...KEYS, signatureMethod: 'PLAINTEXT' })).toThrow('signatureMethod must be');
  const fetch = jest.fn();
  const { list } = createRoster({ ...KEYS, fetch });
  const roster = { url: 'https://lms.test/' };
  for (const [given, words] of [
    [[], 'launch.roster'],
    [[launchWith(undefined)], 'launch.roster'],
    [[roster], 'launch.roster'],
    [[launchWith(roster, { consumerKey: 'other' })], "another consumer's"],
    [[launchWith({ url: 'file:///x' })], 'http or https'],
    [[launchWith({ url: 'https://a:b@lms.test/' })], 'no user name'],
    [[launchWith(roster), { forLink: true }], 'launch.link.id'],
    [[launchWith(roster), { role: 'Learner' }], 'no option role'],
  ])
    await expect(list(...given)).rejects.toMatchObject({
      name: 'TypeError',
      message: expect.stringContaining(words),
    });
  expect(fetch).not.toHaveBeenCalled();
});
