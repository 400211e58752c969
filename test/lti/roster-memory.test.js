// Each roster is read in a process of its own, with a small heap.
const { ROOT, run } = require('../support/programs');

const PROGRAM = `
  const [kind, member, count] = process.argv.slice(1);
  const members = () => member.includes('#')
    ? Array.from({ length: count }, (_, index) => member.replaceAll('#', index)).join('')
    : member.repeat(16e6 / member.length);
  const body = Buffer.from(kind === 'xml'
    ? '<r><members>' + members() + '</members><statusinfo><codemajor>Success</codemajor></statusinfo></r>'
    : '{"pageOf":{"membershipSubject":{"contextId":"2","membership":[' + members().slice(0, -1) + ']}}}');
  const url = 'https://lms.test/members';
  const launch = { consumerKey: 'k', context: { id: '2' }, returnUrl: url, fields: {}, roster: { url, id: kind === 'xml' && 'i' } };
  require('oauth1-provider/lti')
    .createRoster({ consumerKey: 'k', consumerSecret: 's', fetch: async () => new Response(body) })
    .list(launch)
    .then((list) => console.log(list.length), (error) => console.log(error.description));`;

const read = async (...given) =>
  (await run(process.execPath, ['--max-old-space-size=256', '-e', PROGRAM, ...given], { cwd: ROOT })).stdout;

test.each([
  ['json', '{},', 0, /more than \d+ JSON values/],
  ['json', '{"a#":{}},', 450_000, /no id/],
  ['json', '{"member":{"userId":#}},', 450_000, /more than 131072 members/],
  ['xml', '<member/>', 0, /more than \d+ XML tags/],
  ['xml', '<member>#</member> ', 590_000, /no id/],
  ['xml', '<member><user_id>#</user_id></member>', 290_000, /more than 131072 members/],
])('a %s roster of many small members such as %s is refused', async (kind, member, count, description) => {
  expect(await read(kind, member, count)).toMatch(description);
});

test.each([
  [
    'json',
    '{"status":"Active","role":["Learner"],"member":{"userId":"user-#","sourcedId":"s#","name":"First# Last#","givenName":"First#","familyName":"Last#","email":"user#@school.example"}},',
  ],
  [
    'xml',
    '<member>\n<user_id>user-#</user_id>\n<role>Learner</role>\n<roles>Learner</roles>\n<person_name_full>First# Last#</person_name_full>\n<person_sourcedid>s#</person_sourcedid>\n<person_contact_email_primary>user#@school.example</person_contact_email_primary>\n</member>',
  ],
])('a real %s roster of 60,000 is read', async (kind, member) => {
  expect(await read(kind, member, 60_000)).toBe('60000\n');
});
