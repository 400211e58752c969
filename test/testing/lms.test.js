const { createHash, createHmac } = require('node:crypto');
const OAuth = require('oauth-1.0a');
const { createOutcomes } = require('oauth1-provider/lti');
const { createTestLms } = require('oauth1-provider/testing');
const { send, serve } = require('../support/http');
const { KEYS, lmsWithTool, startLms } = require('../support/test-lms');

const outcomes = createOutcomes(KEYS);

test('a launch has defaults, which fields replace and undefined removes', async () => {
  const { launch } = await lmsWithTool();
  expect(await launch()).toMatchObject({
    user: { id: 'student', name: 'Test Student' },
    roles: { course: ['Learner'] },
    context: { id: '1' },
    link: { id: '1' },
  });
  expect((await launch({ roles: 'Instructor' })).user.id).toBe('teacher');
  const other = await launch({ user_id: '9', custom_a: 'Zoë\n', lis_result_sourcedid: undefined });
  expect(other.user.id).toBe('9');
  expect(other.custom.a).toBe('Zoë\r\n');
  expect(other.outcome).toBeUndefined();
});

test("the tool's redirect is given back, with its cookie", async () => {
  const tool = await serve((req, res) =>
    res.writeHead(303, { location: '/quiz', 'set-cookie': 'a=1' }).end(),
  );
  const { status, headers } = await (await startLms()).launch(tool.url);
  expect(status).toBe(303);
  expect(headers.get('set-cookie')).toBe('a=1');
});

test('each user has a grade for each link, which can be read and deleted', async () => {
  const { lms, launch } = await lmsWithTool();
  const { outcome } = await launch({ user_id: '<9&>' });
  expect(await outcomes.read(outcome)).toBeUndefined();
  await outcomes.replace(outcome, 0);
  await outcomes.replace((await launch({ user_id: '<9&>', resource_link_id: '2' })).outcome, 0.5);
  expect(lms.gradeOf('<9&>')).toBe(0);
  expect(lms.gradeOf('<9&>', '2')).toBe(0.5);
  expect(lms.gradeOf('8')).toBeUndefined();
  expect(await outcomes.read((await launch({ user_id: '<9&>' })).outcome)).toBe(0);
  await outcomes.delete(outcome);
  expect(lms.gradeOf('<9&>')).toBeUndefined();
  expect(lms.refusals).toEqual([]);
});

const hashOf = (body, hash = 'sha1') => createHash(hash).update(body).digest('base64');
const SCORE = '<resultScore><textString>0.5</textString></resultScore>';

/** A grade, signed by another library, with one thing changed. */
function gradeCall({ url, sourcedId }, changes = {}) {
  const { edit = (xml) => xml, hash = hashOf, method = 'SHA1', age = 0, type = 'application/xml' } = changes;
  const body = edit(`<?xml version="1.0"?><imsx_POXEnvelopeRequest><imsx_POXBody><replaceResultRequest>
    <resultRecord><sourcedGUID><sourcedId>${sourcedId}</sourcedId></sourcedGUID><result>${SCORE}</result>
    </resultRecord></replaceResultRequest></imsx_POXBody></imsx_POXEnvelopeRequest>`);
  const oauth = new OAuth({
    consumer: { key: changes.key ?? KEYS.consumerKey, secret: changes.secret ?? KEYS.consumerSecret },
    signature_method: `HMAC-${method}`,
    hash_function: (base, key) => createHmac(method, key).update(base).digest('base64'),
    ...(hash !== 'hmac' && { body_hash_function: (text) => hash(text) }),
  });
  oauth.getTimeStamp = () => Math.floor(Date.now() / 1000) - age;
  const signed = oauth.authorize({ url, method: 'POST', ...(hash && { data: body, includeBodyHash: true }) });
  const { Authorization } = oauth.toHeader(signed);
  const authorization = changes.scheme ? Authorization.replace('OAuth', changes.scheme) : Authorization;
  return () => fetch(url, { method: 'POST', headers: { authorization, 'content-type': type }, body });
}

const replacing = (from, to) => ({ edit: (xml) => xml.replaceAll(from, to) });

test.each([
  ['another key', { key: 'other' }, 'consumer_key_rejected'],
  ['another secret', { secret: 'other' }, 'signature_invalid'],
  ['HMAC-SHA256', { method: 'SHA256' }, 'signature_method_rejected'],
  ['an old timestamp', { age: 3600 }, 'timestamp_refused'],
  ['a scheme in lower case', { scheme: 'oauth' }, 'starts with "OAuth "'],
  ['no body hash', { hash: null }, 'Put oauth_body_hash'],
  ["another body's hash", { hash: () => hashOf('') }, 'not the SHA-1'],
  ['a SHA-256 hash', { hash: (body) => hashOf(body, 'sha256') }, 'not the SHA-1'],
  ['an HMAC as the hash', { hash: 'hmac' }, 'not the SHA-1'],
  ['the type of a form', { type: 'application/x-www-form-urlencoded' }, 'type of a form'],
  ['a blank line before the declaration', replacing('<?xml', '\n<?xml'), 'not well-formed'],
  ['a control character', replacing('0.5', '\x01'), 'not well-formed'],
  ['prefixes', replacing('imsx_POXBody', 'x:imsx_POXBody'), 'no prefix'],
  ['an unknown operation', replacing('replaceResult', 'readPerson'), 'readPersonRequest is unknown'],
  ['a changed sourcedId', replacing('student', 'teacher'), 'sourcedId is not one'],
  ['no score', replacing(SCORE, '<resultData><text>a</text></resultData>'), 'no resultScore'],
  ...['', '0,5', 'NaN', '0x1', '50%'].map((text) => [
    `"${text}"`,
    replacing('0.5', text),
    'must be a number',
  ]),
  ...['87', '-0.1', '1e999'].map((text) => [text, replacing('0.5', text), 'from 0 to 1']),
])('a grade with %s is refused, with the status 200 and the reason', async (_, changes, reason) => {
  const { lms, launch } = await lmsWithTool();
  const response = await gradeCall((await launch()).outcome, changes)();
  expect(response.status).toBe(200);
  expect(lms.gradeOf('student')).toBeUndefined();
  expect(await response.text()).toMatch(/<imsx_codeMajor>(failure|unsupported)</);
  expect(lms.refusals).toEqual([{ call: 'POST /grades', reason: expect.stringContaining(reason) }]);
  expect(lms.refusals[0].reason).not.toContain(KEYS.consumerSecret);
});

test('a score is read as PHP reads it, and a call counts once', async () => {
  const { lms, launch } = await lmsWithTool();
  const post = gradeCall((await launch()).outcome, replacing('0.5', ' +25E-2 '));
  await post();
  await post();
  expect(lms.gradeOf('student')).toBe(0.25);
  expect(lms.refusals.map(({ reason }) => reason.split(':')[0])).toEqual(['nonce_used']);
});

test("it takes a submission with no score if the launch offered Canvas's extension", async () => {
  const { lms, launch } = await lmsWithTool();
  const { outcome } = await launch({ ext_outcome_data_values_accepted: 'url,text' });
  await gradeCall(outcome, replacing(SCORE, '<resultData><text>Zoë</text></resultData>'))();
  expect(lms.submissionOf('student')).toEqual({ text: 'Zoë' });
  expect(lms.gradeOf('student')).toBeUndefined();
});

test('our own submit() and signatureMethod reach it', async () => {
  const signatureMethod = 'HMAC-SHA256';
  const { lms, launch } = await lmsWithTool({ signatureMethod });
  const { outcome } = await launch({ ext_outcome_data_values_accepted: 'url,text' });
  await createOutcomes({ ...KEYS, signatureMethod }).submit(outcome, { text: 'a < b' });
  expect(lms.submissionOf('student')).toEqual({ text: 'a < b' });
  expect(lms.refusals).toEqual([]);
});

test('it can be a platform that takes only HMAC-SHA256', async () => {
  const { lms, launch } = await lmsWithTool({ signatureMethod: 'HMAC-SHA256' });
  const { outcome } = await launch();
  await expect(outcomes.replace(outcome, 1)).rejects.toThrow('signature_method_rejected');
  await gradeCall(outcome, { method: 'SHA256' })();
  expect(lms.gradeOf('student')).toBe(0.5);
});

test('it answers only under a loopback name, bounds a body, and closes', async () => {
  const lms = await startLms();
  const { hostname, port } = new URL(lms.url);
  const statusAs = async (host) =>
    (await send(port, { method: 'GET', url: '/return', headers: { host } })).status;
  const hosts = [`localhost:${port}`, `evil.example:${port}`, '127.0.0.1.evil.example', 'localhost:99999'];
  expect(hostname).toBe('127.0.0.1');
  expect(await Promise.all(hosts.map(statusAs))).toEqual([200, 421, 421, 421]);
  expect((await fetch(`${lms.url}/grades`, { method: 'POST', body: 'a'.repeat(2 ** 20 + 1) })).status).toBe(
    413,
  );
  await lms.close();
  await expect(fetch(lms.url)).rejects.toThrow('fetch failed');
});

test('wrong arguments are named', async () => {
  await expect(createTestLms({ consumerKey: 'a' })).rejects.toThrow('needs consumerSecret');
  await expect(createTestLms({ ...KEYS, signatureMethod: 'PLAINTEXT' })).rejects.toThrow('must be HMAC-SHA1');
  const lms = await startLms();
  await expect(lms.launch(lms.url, { user_id: 9 })).rejects.toThrow('object of strings');
  expect(() => lms.gradeOf(9)).toThrow('are strings');
});
