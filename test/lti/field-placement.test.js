// The signature covers neither the place of a parameter nor its order, and the user's browser sets both.
const express = require('express');
const { LtiStrategy } = require('oauth1-provider');
const { launchErrorHandler } = require('oauth1-provider/lti');
const { serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { asForm, encode, request } = require('../support/signer');

const LAUNCH = Object.entries({
  lti_message_type: 'basic-lti-launch-request',
  lti_version: 'LTI-1p0',
  resource_link_id: '1',
  user_id: '7',
  roles: 'Learner',
  custom_time_limit: '10',
  custom_context_memberships_url: 'https://lms.test/members',
  ext_content_return_types: 'url',
  launch_presentation_return_url: 'https://lms.test/back',
  lis_outcome_service_url: 'https://lms.test/grades',
  lis_result_sourcedid: 'r',
  quiz: '7',
});
const SELECTION = Object.entries({
  lti_message_type: 'ContentItemSelectionRequest',
  lti_version: 'LTI-1p0',
  content_item_return_url: 'https://lms.test/picked',
  user_id: '7',
  accept_multiple: 'true',
  data: 'd',
});
const without = (pairs, moved) => pairs.filter((pair) => !moved.includes(pair));

describe.each([
  ['no parser', []],
  ['a simple parser', [express.urlencoded({ extended: false })]],
  ['an extended parser', [express.urlencoded({ extended: true })]],
])('behind %s', (_name, parsers) => {
  /** Gives a function that signs `pairs`, and sends what its second argument says. */
  async function start(options, failWithError = false) {
    const { send } = await serve(
      express()
        .use(...parsers, guard(new LtiStrategy({ findConsumer, ...options }), { failWithError }))
        .use((req, res) => res.json(req.authInfo.launch))
        .use(launchErrorHandler()),
    );
    return (pairs, { query = [], header = [], form = without(pairs, [...query, ...header]) } = {}) => {
      const call = request({ token: undefined, form: asForm(pairs), body: asForm(form) });
      call.headers.authorization += header.map(([name, value]) => `, ${name}="${encode(value)}"`).join('');
      return send({ ...call, url: `/r?${asForm(query)}` });
    };
  }

  test.each([
    ['launch', LAUNCH, { custom: { time_limit: '10' }, fields: { quiz: '7' } }],
    ['Content-Item request', SELECTION, { selection: { acceptsMultiple: true }, fields: { data: 'd' } }],
  ])('a %s is the same text however its fields are moved, copied or ordered', async (_kind, pairs, seen) => {
    const post = await start();
    const { text } = await post(pairs);
    expect(JSON.parse(text)).toMatchObject(seen);
    for (const sent of [
      ...pairs.map((pair) => ({ query: [pair] })),
      { query: pairs },
      { query: pairs, form: pairs },
      { form: [...pairs].reverse() },
    ])
      expect((await post(pairs, sent)).text).toBe(text);
  });

  test('a field in the Authorization header is read if it is signed there, and else breaks the signature', async () => {
    const header = [
      ['custom_attempts', '1'],
      ['xoauth_mode', 'exam'],
    ];
    const pairs = [...LAUNCH, ...header];
    const post = await start({ headerParameters: ['custom_attempts'] });
    expect(JSON.parse((await post(pairs, { header })).text).fields).toEqual(Object.fromEntries(pairs));
    const byDefault = await start();
    expect((await byDefault(pairs, { header })).outcome).toBe('401 signature_invalid');
    expect((await byDefault(LAUNCH, { header: [header[0]] })).text).toBe((await byDefault(LAUNCH)).text);
  });

  test.each([
    ['custom_attempts', '400 parameter_rejected'],
    ['ext_mode', '400 parameter_rejected'],
    ['context_id', '400 parameter_rejected'],
    ['tag', '200'],
  ])('two values of %s get %s wherever they are, and neither is read', async (name, outcome) => {
    const post = await start();
    const values = ['1', '2'].map((value) => [name, value]);
    for (const query of [[], [values[0]], [values[1]], values, [...values].reverse()]) {
      const answer = await post([...LAUNCH, ...values], { query });
      expect(answer.outcome).toEqual(outcome);
      expect(answer.text).not.toContain(`"${name}"`);
    }
  });

  test.each(['custom_time_limit[]', 'custom_time_limit[0]', '[custom_time_limit]'])(
    'a field that is renamed to %s does not vanish',
    async (renamed) => {
      const form = LAUNCH.map(([name, value]) => [name === 'custom_time_limit' ? renamed : name, value]);
      const post = await start();
      const { status, text } = await post(LAUNCH, { form });
      expect(['10', 401]).toContain(status === 200 ? JSON.parse(text).custom.time_limit : status);
    },
  );

  test('the error page links back when the return URL is in the query', async () => {
    const post = await start({ findUser: () => undefined }, true);
    expect((await post(LAUNCH, { query: LAUNCH })).text).toContain(
      'href="https://lms.test/back?lti_errormsg=',
    );
  });
});
