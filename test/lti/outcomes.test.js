const { createHash } = require('node:crypto');
const { text } = require('node:stream/consumers');
const { parseXml } = require('@rgrove/parse-xml');
const { createOutcomes, OutcomeError } = require('oauth1-provider/lti');
const { serve } = require('../support/http');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS } = require('../support/signer');

const answerOf = (code, description = '', body = '', prefix = '') =>
  `<imsx_POXEnvelopeResponse xmlns="urn:any" xmlns:p="urn:other"><imsx_POXHeader><imsx_POXResponseHeaderInfo><imsx_statusInfo>
    <imsx_codeMajor>${code}</imsx_codeMajor><imsx_description>${description}</imsx_description>
  </imsx_statusInfo></imsx_POXResponseHeaderInfo></imsx_POXHeader><imsx_POXBody>${body}</imsx_POXBody></imsx_POXEnvelopeResponse>`.replace(
    /<(\/?)(?=[a-z])/g,
    `<$1${prefix}`,
  );
const graded = (score) =>
  `<readResultResponse><result><resultScore><textString>${score}</textString></resultScore></result></readResultResponse>`;

/** Each element without children, by its path below the operation. */
function leavesOf({ name, children, text: content }, path = []) {
  const elements = children.filter((child) => child.name);
  if (elements.length === 0) return { [[...path, name].slice(2).join('/')]: content };
  return Object.assign({}, ...elements.map((child) => leavesOf(child, [...path, name])));
}

async function start(answer = (res) => res.end(answerOf('success')), options = {}) {
  const calls = [];
  const { url } = await serve(async (req, res) => {
    const verdict = await outcomeOf(req, {
      findAccessToken: undefined,
      requireBodyHash: true,
      signatureMethods: [options.signatureMethod ?? 'HMAC-SHA1'],
    });
    const body = await text(req);
    calls.push({
      verdict,
      body,
      hash: decodeURIComponent(/oauth_body_hash="(.*?)"/.exec(req.headers.authorization)[1]),
      type: req.headers['content-type'],
      leaves: leavesOf(parseXml(body).root),
    });
    answer(res);
  });
  const outcomes = createOutcomes({
    consumerKey: CREDENTIALS.key,
    consumerSecret: CREDENTIALS.secret,
    ...options,
  });
  return { calls, outcomes, outcome: { url: `${url}/grades?course=1`, sourcedId: '1' } };
}

const RECORD = 'replaceResultRequest/resultRecord';

test('any text and any sourcedId survive, in a call that is signed and hashed', async () => {
  const { calls, outcomes, outcome } = await start();
  const odd = ' {"a":"<b>&amp;]]>"}\r\n\tZoë 😀\r ';
  expect(
    await outcomes.replace({ ...outcome, sourcedId: odd, accepts: ['text'] }, 0.9, { text: odd }),
  ).toEqual({ omitted: [] });
  expect(calls).toMatchObject([
    {
      verdict: '200',
      type: 'application/xml',
      leaves: { [`${RECORD}/sourcedGUID/sourcedId`]: odd, [`${RECORD}/result/resultData/text`]: odd },
    },
  ]);
});

test.each([
  [0, '0'],
  [-0, '0'],
  [1, '1'],
  [1e-7, '0.0000001'],
  [2 / 3, '0.6666666666666666'],
])('the score %p is sent as %s', async (score, sent) => {
  const { calls, outcomes, outcome } = await start();
  await outcomes.replace(outcome, score);
  expect(calls[0].leaves[`${RECORD}/result/resultScore/textString`]).toBe(sent);
});

test.each([
  [undefined, 'sha1'],
  ['HMAC-SHA256', 'sha256'],
])('with the signatureMethod %s, the body hash is %s', async (signatureMethod, algorithm) => {
  const { calls, outcomes, outcome } = await start(undefined, { signatureMethod });
  await outcomes.delete(outcome);
  const [{ verdict, body, hash }] = calls;
  expect({ verdict, hash }).toEqual({
    verdict: '200',
    hash: createHash(algorithm).update(body).digest('base64'),
  });
});

test('PLAINTEXT, which would send the secret to the URL that a launch names, is no signatureMethod', () => {
  expect(() =>
    createOutcomes({ consumerKey: 'k', consumerSecret: 's', signatureMethod: 'PLAINTEXT' }),
  ).toThrow('must be one of HMAC-SHA1');
});

test('what is wrong throws before anything is sent', async () => {
  const { calls, outcomes, outcome } = await start();
  for (const score of [-0.1, 1.01, NaN, Infinity, '0.5', null, undefined, true])
    await expect(outcomes.replace(outcome, score)).rejects.toThrow('from 0 to 1');
  await expect(outcomes.read(undefined)).rejects.toThrow('launch.outcome');
  await expect(outcomes.delete({ ...outcome, consumerKey: 'other' })).rejects.toThrow("another consumer's");
  await expect(outcomes.replace({ ...outcome, accepts: ['text'] }, 1, { text: '\0' })).rejects.toThrow(
    'cannot carry',
  );
  const [canvas, file] = [{ ...outcome, accepts: ['url'] }, { downloadUrl: 'https://tool.test/f' }];
  await expect(outcomes.replace(canvas, 1, file)).rejects.toThrow('needs a documentName');
  await expect(outcomes.submit(canvas, file)).rejects.toThrow('needs a documentName');
  await expect(outcomes.replace(outcome, 1, { txt: '' })).rejects.toThrow('no option txt');
  expect(calls).toEqual([]);
});

test("Canvas's extensions are sent where the launch offers them, and named where it does not", async () => {
  const { calls, outcomes, outcome } = await start();
  const extensions = {
    text: 'essay',
    downloadUrl: 'https://tool.test/f',
    documentName: 'f.pdf',
    totalScore: 1500.5,
    submittedAt: new Date(0),
    prioritizeNonToolGrade: true,
    needsAdditionalReview: false,
  };
  const accepts = ['url', 'totalScore', 'submittedAt', 'prioritizeNonToolGrade', 'needsAdditionalReview'];
  expect(await outcomes.replace({ ...outcome, accepts }, 1, extensions)).toEqual({ omitted: ['text'] });
  expect(await outcomes.replace(outcome, 1, extensions)).toEqual({ omitted: Object.keys(extensions) });
  const [all, none] = calls.map(({ leaves }) => leaves);
  expect(Object.entries(all).filter(([path]) => !(path in none))).toEqual([
    [`${RECORD}/result/resultTotalScore/language`, 'en'],
    [`${RECORD}/result/resultTotalScore/textString`, '1500.5'],
    [`${RECORD}/result/resultData/downloadUrl`, 'https://tool.test/f'],
    [`${RECORD}/result/resultData/documentName`, 'f.pdf'],
    ['replaceResultRequest/submissionDetails/submittedAt', '1970-01-01T00:00:00.000Z'],
    ['replaceResultRequest/submissionDetails/prioritizeNonToolGrade', ''],
  ]);
});

test('a submission has no score, and is not sent where it would be empty', async () => {
  const { calls, outcomes, outcome } = await start();
  const canvas = { ...outcome, accepts: ['url'] };
  const work = { ltiLaunchUrl: 'https://tool.test/7' };
  await expect(outcomes.submit(outcome, work)).rejects.toThrow('takes no ltiLaunchUrl');
  await expect(outcomes.submit(canvas, {})).rejects.toThrow('needs one of text');
  await expect(outcomes.submit(canvas, { ...work, totalScore: 1 })).rejects.toThrow('no option totalScore');
  await expect(outcomes.submit(undefined, work)).rejects.toThrow('Give launch.outcome');
  expect(await outcomes.submit(canvas, { ...work, text: 'essay' })).toEqual({ omitted: ['text'] });
  expect(
    calls.map(({ leaves }) => Object.entries(leaves).filter(([path]) => path.startsWith(RECORD))),
  ).toEqual([
    [
      [`${RECORD}/sourcedGUID/sourcedId`, '1'],
      [`${RECORD}/result/resultData/ltiLaunchUrl`, work.ltiLaunchUrl],
    ],
  ]);
});

test.each([
  [answerOf('success', '', graded('0')), 0],
  [answerOf('success', '', graded('1.0')), 1],
  [`\ufeff\n<?xml version="1.0"?>${answerOf('Success', '', graded(' 0.91 '), 'p:')}`, 0.91],
  [answerOf('success', '', graded('<![CDATA[1.0e-05]]>')), 0.00001],
  [answerOf('success', '', graded('')), undefined],
  [answerOf('success'), undefined],
])('a grade is read (%#)', async (xml, score) => {
  const { outcomes, outcome } = await start((res) => res.end(xml));
  expect(await outcomes.read(outcome)).toBe(score);
});

test.each([
  [200, answerOf('failure', 'No &lt;such&gt; user'), 'failure', 'No <such> user'],
  [422, answerOf('unsupported', 'Not here'), 'unsupported', 'Not here'],
  [200, answerOf('processing'), 'processing', ''],
  [500, answerOf('success', 'Odd'), 'success', 'Odd'],
  [
    401,
    '{"message":"Invalid authorization header"}',
    undefined,
    '{"message":"Invalid authorization header"}',
  ],
  [200, '<!doctype html><style>a{}</style><h1>Sign in</h1><p>success<br>', undefined, 'Sign in success'],
  [200, '', undefined, ''],
  [200, answerOf('success').slice(0, -5), undefined, expect.anything()],
  [
    200,
    `<!DOCTYPE a [<!ENTITY e SYSTEM "file:///none"><!ENTITY s "success">]>${answerOf('&s;', '&e;')}`,
    undefined,
    expect.anything(),
  ],
  [200, answerOf('success', '', graded('0,5')), undefined, 'The score is no number: 0,5'],
  [200, answerOf('success', '', graded('87')), undefined, 'The score is above 1: 87'],
  [200, answerOf('success', '', graded('9'.repeat(400))), undefined, expect.stringContaining('above 1')],
  [302, answerOf('success'), undefined, 'It redirects to /login.'],
])("a %d that is no success rejects with the LMS's words (%#)", async (status, body, code, description) => {
  const { calls, outcomes, outcome } = await start((res) =>
    res.writeHead(status, { location: '/login?key=1' }).end(body),
  );
  const error = await outcomes.read(outcome).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(OutcomeError);
  expect(calls).toHaveLength(1);
  expect(error).toMatchObject({ status, code, description });
});

test("a failure has Canvas's own code, if there is one", async () => {
  const failure = answerOf('failure', 'Over');
  const answers = [
    failure.replace(
      '</imsx_statusInfo>',
      '<ext_canvas_error_code>course_not_available</ext_canvas_error_code>$&',
    ),
    failure,
  ];
  const { outcomes, outcome } = await start((res) => res.writeHead(422).end(answers.shift()));
  await expect(outcomes.delete(outcome)).rejects.toMatchObject({ canvasErrorCode: 'course_not_available' });
  await expect(outcomes.delete(outcome)).rejects.toMatchObject({
    code: 'failure',
    canvasErrorCode: undefined,
  });
});

test('a secret that the LMS repeats is in no error', async () => {
  const consumerSecret = 'Tr0ub4dor3';
  const words = `Signed with ${consumerSecret}.`;
  for (const answer of [words, answerOf('failure', words)]) {
    const { outcomes, outcome } = await start((res) => res.writeHead(401).end(answer), { consumerSecret });
    await expect(outcomes.delete(outcome)).rejects.toMatchObject({
      description: 'Signed with ***.',
      message: expect.not.stringContaining(consumerSecret),
    });
  }
});

test('an answer that never ends is cut off, by its size or by the time', async () => {
  const large = await start((res) => res.write(answerOf('success') + ' '.repeat(300_000)));
  await expect(large.outcomes.delete(large.outcome)).rejects.toThrow('larger than');
  const slow = await start((res) => res.write('<'), { timeout: 100 });
  await expect(slow.outcomes.delete(slow.outcome)).rejects.toHaveProperty('name', 'TimeoutError');
});

test('a time-out that is too long for a timer does not fire at once', async () => {
  const late = (res) => setTimeout(() => res.end(answerOf('success', '', graded('0.5'))), 20);
  const { outcomes, outcome } = await start(late, { timeout: 2 ** 31 });
  expect(await outcomes.read(outcome)).toBe(0.5);
});

test.each([
  ['a long score', answerOf('success', '', graded(`${'1'.repeat(250_000)}x`))],
  ['a long reason', answerOf('failure', `no\n${'x'.repeat(100_000)}`)],
  ['deep nesting', answerOf('failure', `${'<a>'.repeat(2000)}${'</a>'.repeat(2000)}`)],
])('%s is an OutcomeError of one short line', async (_name, body) => {
  const { outcomes, outcome } = await start((res) => res.end(body));
  await expect(outcomes.read(outcome)).rejects.toMatchObject({
    name: 'OutcomeError',
    message: expect.stringMatching(/^.{1,400}$/),
  });
});
