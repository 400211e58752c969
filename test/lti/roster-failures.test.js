// A roster is whole, or it is an error.
const { createRoster, RosterError } = require('oauth1-provider/lti');
const { logged } = require('../support/logged');
const {
  jsonPage,
  KEYS,
  launchWith,
  membership,
  startLms,
  xmlAnswer,
  xmlMember,
} = require('../support/rosters');

const ONE = [membership('1', ['Learner'], { name: 'Private Name' })];
const leadingTo = (nextPage) => jsonPage(ONE, { nextPage });
const withStatus = (status, body, headers) => (res) => res.writeHead(status, headers).end(body);
const xmlOf = (...members) => xmlAnswer(`<members>${members.map(xmlMember).join('')}</members>`);
const latin1 = (text) => Buffer.from(text, 'latin1');
const SIGN_IN = '<!doctype html><html><script>var a;</script><body><h1>Log in</h1><br></body></html>';

async function expectFailure(listing, status, words, page = 1) {
  const error = await listing.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RosterError);
  expect(error).toMatchObject({ status, page, description: expect.stringContaining(words) });
  expect(error.message).toContain(words);
  expect(logged(error)).not.toContain('Private Name');
  return error;
}

test.each([
  [
    "Moodle's refusal",
    withStatus(403, '{\n "status": 403,\n "reason": "Not permitted"\n}'),
    403,
    'Not permitted',
  ],
  ["Canvas's refusal, which has no body", withStatus(401), 401, 'Unauthorized'],
  ['a redirect', withStatus(302, '', { location: '/login?sesskey=1' }), 302, 'It redirects to /login.'],
  ['a sign-in page', SIGN_IN, 200, 'no roster, or is cut off: Log in'],
  ['no body', '', 200, 'no roster'],
  ['null', 'null', 200, 'no roster'],
  ['other JSON', '{"error":"Switched off"}', 200, 'Switched off'],
  ['no list', jsonPage(null), 200, 'no roster'],
  ['a warning before the list', `Warning: no memory ${jsonPage(ONE)}`, 200, 'Warning: no memory'],
  ['JSON that is cut off', jsonPage(ONE).slice(0, -2), 200, 'cut off'],
  ['a broken connection', (res) => res.write(jsonPage(ONE), () => res.destroy()), 200, 'broke off'],
  ['a list with a status of failure', withStatus(500, jsonPage(ONE)), 500, ''],
  ['partial content', withStatus(206, jsonPage(ONE)), 206, 'cut off'],
  ['a member with no id', jsonPage([...ONE, membership(undefined)]), 200, 'no id'],
  ['null as a member', jsonPage([...ONE, null]), 200, 'no id'],
  [
    'an id that a number cannot hold',
    jsonPage([membership(1)]).replace(':1}', ':9007199254740993}'),
    200,
    'userId',
  ],
  ['an id that is an object', jsonPage([membership({})]), 200, 'userId'],
  ['an id that is not UTF-8', latin1(jsonPage([membership('é')])), 200, 'not UTF-8'],
  ['an id with half a character', jsonPage([membership('\ud800')]), 200, 'not UTF-8'],
  ['a role that is no text', jsonPage([membership('1', [{}])]), 200, 'role'],
  ['an unknown status', jsonPage([{ ...ONE[0], status: 'Proactive' }]), 200, 'status'],
  ['a next page that is no text', leadingTo({ '@id': '?p=3' }), 200, 'nextPage'],
  [
    'a next page with a password',
    (res, req) => res.end(leadingTo(`http://a:b@${req.headers.host}/`)),
    200,
    'no URL',
  ],
  [
    'a next page that is a blob',
    (res, req) => res.end(leadingTo(`blob:http://${req.headers.host}/`)),
    200,
    'no URL',
  ],
  ['a next page with a stray %', leadingTo('?p=%'), 200, 'no URL'],
  ['a next page of 5,000 characters', leadingTo(`?${'a'.repeat(5000)}`), 200, 'no URL'],
  ['a way back to the first page', leadingTo('/members#again'), 200, 'read already'],
  ['a way to itself', leadingTo('?p=2'), 200, 'read already'],
])('%s on the second page fails the whole list', async (_name, answer, status, words) => {
  const lms = await startLms([leadingTo('?p=2'), answer]);
  await expectFailure(lms.listJson(), status, words, 2);
  expect(lms.calls).toHaveLength(2);
});

const PERSON = { person_name_full: 'Private Name', user_id: '1' };

test.each([
  [
    "Sakai's refusal",
    xmlAnswer('', '<codemajor>Fail</codemajor><description>Not allowed</description>'),
    'Fail: Not allowed',
  ],
  ['a sign-in page', SIGN_IN, 'Log in'],
  ['XML that is cut off', xmlOf(PERSON).slice(0, -5), 'cut off'],
  ['no status', xmlAnswer(`<members>${xmlMember(PERSON)}</members>`, ''), 'no roster'],
  ['success with no list', xmlAnswer(''), 'no list'],
  ['a list of something else', xmlAnswer('<members><person/></members>'), 'other than members'],
  ['a member with no id', xmlOf(PERSON, { user_id: ' ' }), 'no id'],
  ['a member with two ids', xmlOf({ user_id: '1</user_id><user_id>2' }), 'two values'],
  ['an id with an element in it', xmlOf({ user_id: '1<b>2</b>' }), 'no text'],
  ['an id that is not UTF-8', latin1(xmlOf({ user_id: 'é' })), 'not UTF-8'],
  ['an entity', `<!DOCTYPE a [<!ENTITY e "1">]>${xmlOf({ user_id: '&e;' }).replace(/.*/, '')}`, 'no roster'],
  ['a refusal of 15 MB', xmlAnswer('', `<codemajor>secret=${'a'.repeat(15e6)}</codemajor>`), 'secret=***'],
  ['endless nesting', '<a>'.repeat(100_000), 'no roster'],
])('%s from the XML service is an error', async (_name, answer, words) => {
  await expectFailure((await startLms([answer])).listXml(), 200, words);
});

test('another origin gets no call, by a next page or by a redirect', async () => {
  const other = await startLms([jsonPage([])]);
  const lms = await startLms([
    leadingTo(`${other.url}/?p=2`),
    withStatus(200, jsonPage(ONE), { link: `<${other.url.slice('http:'.length)}>; rel=next` }),
    (res) => res.end(leadingTo(lms.url.replace('http', 'https'))),
    withStatus(307, '', { location: other.url }),
  ]);
  await expectFailure(lms.listJson(), 200, `is on ${other.url}, and not on ${lms.url}`);
  await expectFailure(lms.listJson(), 200, `is on ${other.url}`);
  await expectFailure(lms.listJson(), 200, 'is on https:');
  await expectFailure(lms.listXml(), 307, 'redirects');
  expect(other.calls).toEqual([]);
});

describe('the limits count all pages together', () => {
  const PAGES = [leadingTo('?p=2'), leadingTo('?p=3'), jsonPage(ONE)];
  const bytes = PAGES.join('').length;

  test('a roster may reach them', async () => {
    expect(await (await startLms(PAGES, { maxPages: 3, maxBytes: bytes })).listJson()).toHaveLength(1);
  });

  test('maxPages', async () => {
    const lms = await startLms(PAGES, { maxPages: 2 });
    await expectFailure(lms.listJson(), 200, 'maxPages, which is 2', 2);
    expect(lms.calls).toHaveLength(2);
  });

  test('maxBytes', async () => {
    await expectFailure((await startLms(PAGES, { maxBytes: bytes - 1 })).listJson(), 200, 'maxBytes', 3);
  });

  test.each([
    ['no answer', () => {}],
    ['a body that stalls', (res) => res.write('{')],
  ])('timeout, with %s', async (_name, answer) => {
    const lms = await startLms([PAGES[0], answer], { timeout: 100 });
    await expect(lms.listJson()).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  test('by default, endless pages and an endless body end', async () => {
    const listWith = (fetch) =>
      createRoster({ ...KEYS, fetch }).list(launchWith({ url: 'https://lms.test/' }));
    let count = 0;
    await expectFailure(
      listWith(async () => new Response(leadingTo(`?p=${++count}`))),
      200,
      'maxPages',
      1000,
    );
    const endless = new ReadableStream({ pull: (stream) => stream.enqueue(Buffer.alloc(2 ** 20, ' ')) });
    await expectFailure(
      listWith(async () => new Response(endless)),
      200,
      'maxBytes, which is 16777216',
    );
  });
});

test('no error shows the secret or the signature, wherever the LMS repeats them', async () => {
  const consumerSecret = 'a-long/secret&more';
  const escaped = consumerSecret.replace('&', '&#38;');
  const lms = await startLms(
    [
      (res, req) =>
        res.writeHead(401).end(`Got ${/oauth_signature="(.*?)"/.exec(req.headers.authorization)[1]}`),
      withStatus(401, `${'x '.repeat(145)}${consumerSecret}`),
      (res) => res.writeHead(401, `Expected ${consumerSecret}`).end(),
      withStatus(302, '', { location: `/${encodeURIComponent(consumerSecret)}` }),
      xmlAnswer('', `<codemajor>Fail</codemajor><description>Expected ${escaped}</description>`),
    ],
    { consumerSecret },
  );
  await expectFailure(lms.listJson(), 401, 'Got ***');
  await expectFailure(lms.listJson(), 401, 'x ***');
  await expectFailure(lms.listJson(), 401, 'Expected ***');
  await expectFailure(lms.listJson(), 302, '/***');
  await expectFailure(lms.listXml(), 200, 'Expected ***');
});

test('long lists are whole and in order', async () => {
  const ids = Array.from({ length: 20_000 }, (_, index) => `u${index}`);
  const lms = await startLms([
    jsonPage(ids.map((id) => membership(id))),
    xmlOf(...ids.map((id) => ({ user_id: id, person_name_full: '😀' }))),
    jsonPage(ids.map((role) => membership('1', [role]))),
  ]);
  expect((await lms.listJson()).map(({ id }) => id).join()).toBe(ids.join());
  expect((await lms.listXml()).map(({ id }) => id).join()).toBe(ids.join());
  expect((await lms.listJson()).map(({ roles }) => roles.course.join())).toEqual([ids.join()]);
}, 60_000);
