const { answerSelection, extContentUrl, returnUrl, signForm } = require('oauth1-provider/lti');
const { outcomeOf } = require('../support/look-ups');
const { CREDENTIALS } = require('../support/signer');

const { key: consumerKey, secret: consumerSecret } = CREDENTIALS;

test('the return URL keeps its query and its fragment', () => {
  const launch = { returnUrl: 'https://lms.test/back?sesskey=a+b%2F&flag&lti_msg=old#top' };
  expect(returnUrl(launch, { message: 'Zoë & co', errorLog: '1' })).toBe(
    'https://lms.test/back?sesskey=a+b%2F&flag&lti_msg=Zo%C3%AB%20%26%20co&lti_errorlog=1#top',
  );
  expect(returnUrl(launch)).toEqual(launch.returnUrl);
  expect(returnUrl({}, { log: 'x' })).toBeUndefined();
  expect(() => returnUrl(launch, { msg: 'x' })).toThrow('no option msg');
});

test('a Content-Item answer is signed with its query, and echoes the data', async () => {
  const selection = { returnUrl: 'https://lms.test/back?id=1', acceptsMultiple: false };
  const launch = { consumerKey, selection, fields: { lti_version: 'LTI-1p0', data: '{"a":1}' } };
  const item = { '@type': 'FileItem', mediaType: 'image/png', text: 'a\nb' };
  const { fields } = answerSelection(launch, [item], { consumerSecret, message: 'a\nb' });
  expect(fields).toMatchObject({
    lti_message_type: 'ContentItemSelection',
    lti_version: 'LTI-1p0',
    data: '{"a":1}',
    lti_msg: 'a\r\nb',
  });
  expect(JSON.parse(fields.content_items)).toEqual({
    '@context': 'http://purl.imsglobal.org/ctx/lti/v1/ContentItem',
    '@graph': [item],
  });
  const posted = new Request(selection.returnUrl, { method: 'POST', body: new URLSearchParams(fields) });
  expect(await outcomeOf(posted, { findAccessToken: undefined })).toBe('200');

  expect(() => answerSelection(launch, [{}, {}], { consumerSecret })).toThrow('only one item');
  expect(() => answerSelection(launch, [{ '@type': 'FileItem' }], { consumerSecret })).toThrow(
    'needs a mediaType',
  );
  expect(() => answerSelection({ consumerKey }, [], { consumerSecret })).toThrow('no Content-Item request');
});

test("Canvas's older return has the content in its query, if the launch takes that type", () => {
  const launch = {
    extContent: { returnUrl: 'https://lms.test/back?id=1', types: ['file', 'iframe', 'oembed'] },
  };
  const url = 'https://tool.test/?a=1&b=2';
  const queryFor = (content) =>
    Object.fromEntries(new URL(extContentUrl(launch, { url, ...content })).searchParams);
  expect(queryFor({ type: 'file', text: 'Zoë & co.pdf', contentType: 'application/pdf' })).toEqual({
    id: '1',
    return_type: 'file',
    url,
    text: 'Zoë & co.pdf',
    content_type: 'application/pdf',
  });
  expect(queryFor({ type: 'iframe', width: 400 })).toEqual({
    id: '1',
    return_type: 'iframe',
    url,
    width: '400',
  });
  expect(() => queryFor({ type: 'url' })).toThrow('takes no url here');
  expect(() => queryFor({ type: 'file' })).toThrow('needs text');
  expect(() => queryFor({ type: 'oembed' })).toThrow('needs endpoint');
  expect(() => queryFor({ type: 'iframe', url: 'javascript:alert(1)' })).toThrow('url must be');
  expect(() => extContentUrl({}, { type: 'url', url })).toThrow('asks for no content');
});

test('a custom name or value that an LMS would change is sent as it is, with one warning of each kind', () => {
  const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const launch = { consumerKey, selection: { returnUrl: 'https://lms.test/back' }, fields: {} };
  for (const custom of [{ quiz_1: 'A b' }, { quizId: '1' }, { 'a-b': '1', note: 'a\nb' }, { more: '\r' }]) {
    const { fields } = answerSelection(launch, [{ custom }], { consumerSecret });
    expect(JSON.parse(fields.content_items)['@graph'][0].custom).toEqual(custom);
  }
  expect(warning.mock.calls).toEqual([
    [expect.stringContaining('"quizId" comes back as "quizid"')],
    [expect.stringContaining('"note" at its line break')],
  ]);
  warning.mockRestore();
});

test.each([
  ['javascript:alert(1)', {}, {}, 'must start with http'],
  ['https://lms.test', { a: '\0' }, {}, 'cannot post'],
  ['https://lms.test', { _charset_: '' }, {}, 'cannot post'],
  ['https://lms.test', { a: {} }, {}, 'must be a string'],
  ['https://lms.test', {}, { signatureMethod: 'PLAINTEXT' }, 'show the secret'],
])('signForm(%j, %j, %j) says what is wrong', (url, fields, options, message) => {
  expect(() => signForm(url, fields, { consumerKey, consumerSecret, ...options })).toThrow(message);
});
