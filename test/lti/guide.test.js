// The manual's tool, when things go wrong.
const { createTestLms } = require('oauth1-provider/testing');
const { folderFor } = require('../support/docs');
const { serve } = require('../support/http');
const { freePort, start } = require('../support/programs');
const { Visitor } = require('../support/visitor');

let lms, tool;
beforeAll(async () => {
  lms = await createTestLms({ consumerKey: 'my-lms', consumerSecret: 's' });
  const PORT = await freePort();
  tool = `http://127.0.0.1:${PORT}`;
  const env = { PORT, TOOL_URL: `${tool}/`, LMS_ORIGIN: lms.url, LTI_SECRET: 's' };
  await start(process.execPath, ['tool.js'], { cwd: folderFor('lti'), env }).printed(/config.xml/);
});
afterAll(() => lms.close());

const launched = async (fields, path = '/launch') => ({
  html: await (await lms.launch(tool + path, fields)).text(),
});
const send = (page, answer) => new Visitor(tool).submit(page, '/answer', { answer });

test('a second Send is thanked too, and a corrected answer counts', async () => {
  const page = await launched({ user_id: '1' }, '/launch/');
  const answers = [...(await Promise.all([send(page, '42'), send(page, '42')])), await send(page, '41')];
  expect(answers.map(({ html }) => html)).toEqual(Array(3).fill('Thank you, Test Student.'));
  expect(lms.gradeOf('1')).toBe(0);
});

test('if the LMS is down, the student is told so and can send again', async () => {
  const grades = jest.fn((_req, res) =>
    res.end(
      '<imsx_POXEnvelopeResponse><imsx_POXHeader><imsx_POXResponseHeaderInfo><imsx_statusInfo><imsx_codeMajor>success</imsx_codeMajor></imsx_statusInfo></imsx_POXResponseHeaderInfo></imsx_POXHeader></imsx_POXEnvelopeResponse>',
    ),
  );
  grades.mockImplementationOnce((req) => req.socket.destroy());
  const { url } = await serve(grades);
  const page = await launched({ lis_outcome_service_url: url, launch_presentation_return_url: url });
  const failed = await send(page, '42');
  expect(failed.status).toBe(502);
  expect(failed.html).toMatch(/^<p>Your course did not take/);
  expect((await send(failed, '42')).html).toContain('Thank you');
});

test('a grade reaches an LMS that sends no return URL, and no other server', async () => {
  await send(await launched({ user_id: '2', launch_presentation_return_url: '' }), '42');
  const other = jest.fn((_req, res) => res.end());
  const refused = await send(await launched({ lis_outcome_service_url: (await serve(other)).url }), '42');
  expect(lms.gradeOf('2')).toBe(1);
  expect(refused.status).toBe(502);
  expect(other.mock.calls).toEqual([]);
});
