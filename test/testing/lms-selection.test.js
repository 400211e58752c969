const { answerSelection, signForm } = require('oauth1-provider/lti');
const { KEYS, lmsWithTool } = require('../support/test-lms');

const REQUEST = { lti_message_type: 'ContentItemSelectionRequest', data: 'Zoë\n"<1>"' };

test('a teacher is asked for content, and the page that the tool answers with adds it', async () => {
  const { lms, launch } = await lmsWithTool();
  const request = await launch(REQUEST);
  expect(request.roles.course).toEqual(['Instructor']);
  expect(request.outcome).toBeUndefined();
  const items = [{ title: `"Zoë's" <b>&amp;` }, { title: 'Two', custom: { quiz: '2' } }];
  await lms.takeSelection(answerSelection(request, items, { consumerSecret: KEYS.consumerSecret }).html);
  expect(lms.selected).toMatchObject(items);
});

test.each([
  ['a wrong secret', { consumerSecret: 'other' }, 'signature_invalid'],
  ['no query', { cut: /\?.*/ }, 'with its query'],
  ['another message type', { lti_message_type: 'x' }, 'Send lti_message_type'],
  ['no version', { lti_version: undefined }, 'and lti_version'],
  ['no data', { data: undefined }, 'data back'],
  ['an error message', { lti_errormsg: '<b>' }, 'no item is added: <b>'],
  ['no JSON', { content_items: '{' }, 'not JSON'],
  ['no graph', { content_items: 'null' }, 'needs @graph'],
  ['an item that is no object', { content_items: '{"@graph":[null]}' }, 'list of objects'],
  ['too many items', { content_items: '{"@graph":[{},{}]}' }, 'more than one'],
])('a selection with %s is refused', async (_, changes, reason) => {
  const { cut = '', consumerSecret = KEYS.consumerSecret, ...fields } = changes;
  const { lms, launch } = await lmsWithTool();
  const { selection } = await launch({ ...REQUEST, accept_multiple: 'false' });
  const form = {
    ...REQUEST,
    lti_message_type: 'ContentItemSelection',
    lti_version: 'LTI-1p0',
    content_items: '{"@graph":[{}]}',
    ...fields,
  };
  const { html } = signForm(selection.returnUrl.replace(cut, ''), form, { ...KEYS, consumerSecret });
  await expect(lms.takeSelection(html)).rejects.toThrow(reason);
  expect(lms.selected).toEqual([]);
  expect(lms.refusals.map(({ call }) => call)).toEqual(['POST /selection']);
});

test('it posts to no other site', async () => {
  const { lms, tool } = await lmsWithTool();
  await expect(lms.takeSelection(`<form action="${tool.url}/"></form>`)).rejects.toThrow(
    'no form that posts',
  );
});
