// Whoever can edit a launch URL can add the address of a service, and of a return URL that the LMS does not send.
const { createOutcomes, createRoster } = require('oauth1-provider/lti');
const { serve } = require('../support/http');
const { KEYS, lmsWithTool } = require('../support/test-lms');

const SELECTION = { lti_message_type: 'ContentItemSelectionRequest' };
const NO_RETURN = { launch_presentation_return_url: '' };
const SERVICES = [
  [
    'a grade',
    "createOutcomes's origins",
    (url) => ({ lis_outcome_service_url: url, lis_result_sourcedid: 'r' }),
    (launch, options) => createOutcomes({ ...KEYS, ...options }).replace(launch.outcome, 1),
  ],
  [
    'the XML roster',
    "createRoster's origins",
    (url) => ({ ext_ims_lis_memberships_url: url, ext_ims_lis_memberships_id: 'r' }),
    (launch, options) => createRoster({ ...KEYS, ...options }).list(launch),
  ],
  [
    'the JSON roster',
    "createRoster's origins",
    (url) => ({ ext_ims_lis_memberships_url: undefined, custom_context_memberships_url: url }),
    (launch, options) => createRoster({ ...KEYS, ...options }).list(launch),
  ],
];

describe.each(SERVICES)('%s on another server', (_name, option, naming, call) => {
  async function attempt(fieldsFor, optionsFor = () => ({})) {
    const answer = jest.fn((_req, res) => res.end('Private words'));
    const { url } = await serve(answer);
    const launch = await (await lmsWithTool()).launch({ ...naming(`${url}/service`), ...fieldsFor(url) });
    const { message } = await call(launch, optionsFor(url)).catch((error) => error);
    return { calls: answer.mock.calls.length, message };
  }

  test.each([
    ["the LMS's return URL", () => ({})],
    ['no return URL', () => NO_RETURN],
    ['a return URL of another scheme', (url) => ({ launch_presentation_return_url: `https${url.slice(4)}` })],
    ['a grade URL there', (url) => ({ lis_outcome_service_url: url })],
    ["a selection's return URL there", (url) => ({ content_item_return_url: url })],
    ['ext_content there', (url) => ({ ext_content_return_url: url, ext_content_return_types: 'url' })],
    [
      "a launch's return URL in a selection",
      (url) => ({ ...SELECTION, launch_presentation_return_url: url }),
    ],
  ])('is not called with %s', async (_case, fieldsFor) => {
    const others = () => ({ origins: ['https://lms.test'] });
    for (const optionsFor of [undefined, others])
      expect(await attempt(fieldsFor, optionsFor)).toEqual({
        calls: 0,
        message: expect.stringContaining(option),
      });
  });

  test.each([
    ["a launch's return URL", (url) => ({ launch_presentation_return_url: `${url}/back` }), undefined],
    ["a selection's return URL", (url) => ({ ...SELECTION, content_item_return_url: url }), undefined],
    ['origins', () => NO_RETURN, (url) => ({ origins: [url] })],
  ])('is called if %s names it', async (_case, fieldsFor, optionsFor) => {
    expect(await attempt(fieldsFor, optionsFor)).toEqual({
      calls: 1,
      message: expect.stringContaining('Private words'),
    });
  });
});

test("with no return URL, as from Open edX, a stored outcome and a member's need origins in each operation", async () => {
  const { lms, launch } = await lmsWithTool();
  const launched = await launch({ ...NO_RETURN, ext_outcome_data_values_accepted: 'text' });
  const listed = { ...KEYS, origins: [lms.url] };
  const [member] = await createRoster(listed).list(launched);
  const outcomes = createOutcomes(KEYS);
  for (const [outcome, score] of [
    [launched.outcome, 0.25],
    [member.outcome, 0.5],
  ]) {
    const stored = JSON.parse(JSON.stringify(outcome));
    for (const [operation, argument] of [['replace', 1], ['submit', { text: 'a' }], ['read'], ['delete']])
      await expect(outcomes[operation](stored, argument)).rejects.toThrow("createOutcomes's origins");
    await createOutcomes(listed).replace(stored, score);
    expect(lms.gradeOf('student')).toBe(score);
  }
});

test.each([undefined, ['https://lms.test']])(
  'an outcome that an earlier version gave works with the origins %j',
  async (origins) => {
    const { lms, launch } = await lmsWithTool();
    const { url, sourcedId } = (await launch(NO_RETURN)).outcome;
    const stored = { url, sourcedId, consumerKey: KEYS.consumerKey, accepts: [] };
    await createOutcomes({ ...KEYS, origins }).replace(stored, 0.5);
    expect(lms.gradeOf('student')).toBe(0.5);
  },
);

test("a selection has the course's roster, as in Moodle", async () => {
  const { launch } = await lmsWithTool();
  expect(await createRoster(KEYS).list(await launch(SELECTION))).toMatchObject([{ id: 'teacher' }]);
});

test.each([createOutcomes, createRoster])('%p takes only origins as origins', (create) => {
  for (const origin of ['lms.test', 'https://lms.test/', undefined])
    expect(() => create({ ...KEYS, origins: [origin] })).toThrow('origins with no path');
});
