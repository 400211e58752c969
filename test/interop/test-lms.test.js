// With another library as the tool, our two sides cannot share a mistake.
const path = require('node:path');
const { describeWith, pythonWith, start } = require('../support/programs');
const { KEYS, startLms } = require('../support/test-lms');

const python = pythonWith('lti');

describeWith({ 'python3-lti': python })('the test LMS, with python3-lti as the tool', () => {
  let tool;
  const launch = async (lms, fields) => (await lms.launch(tool, fields)).json();

  beforeAll(async () => {
    const running = start(python, [path.join(__dirname, 'programs/lti_tool.py'), KEYS.consumerSecret]);
    tool = `http://127.0.0.1:${(await running.printed(/port (\d+)\./))[1]}/launch?quiz=a%20b`;
  });

  test('its launch is valid, unless the secret differs', async () => {
    const name = "Zoë O'Neil\r\n+ & 100%";
    expect(await launch(await startLms(), { lis_person_name_full: name })).toEqual({ valid: true, name });
    expect(await launch(await startLms({ consumerSecret: 'other' }))).toMatchObject({ valid: false });
  });

  test('a grade is replaced, read, refused and deleted', async () => {
    const lms = await startLms();
    const doing = (action) => launch(lms, { user_id: '<Zoë & 7>', custom_do: action });
    expect(await doing('0.75')).toMatchObject({ code: 'success' });
    expect(await doing('read')).toMatchObject({ code: 'success', score: '0.75' });
    expect(await doing('75')).toMatchObject({
      code: 'failure',
      description: expect.stringContaining('0 to 1'),
    });
    expect(lms.gradeOf('<Zoë & 7>')).toBe(0.75);
    expect(await doing('delete')).toMatchObject({ code: 'success' });
    expect(lms.gradeOf('<Zoë & 7>')).toBeUndefined();
  });
});
