// A tool signs with the secret by which it knows a launch, and none of that may come back as one.
const express = require('express');
const { LtiStrategy } = require('oauth1-provider');
const { sign } = require('oauth1-provider/client');
const { answerSelection, createOutcomes, createRoster, signForm } = require('oauth1-provider/lti');
const { serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { jsonPage, KEYS, launchWith, startLms } = require('../support/rosters');
const { FORM, hashOf } = require('../support/signer');

const REST = 'lti_version=LTI-1p0&resource_link_id=1&user_id=boss&roles=Instructor';
const queryWith = (name) => `${name}=basic-lti-launch-request&${REST}`;
const QUERY = queryWith('lti_message_type');

describe.each([{}, { allowUnverifiedBody: true }])('a strategy with %j', (options) => {
  async function post(target, request, signing) {
    const strategy = new LtiStrategy({ findConsumer, ...options });
    const { url } = await serve(express().use(guard(strategy), (_req, res) => res.end('Let in.')));
    const signed = sign({ method: 'POST', url: url + target, ...request }, { ...KEYS, ...signing });
    const response = await fetch(signed.url, signed);
    return `${response.status} ${decodeURIComponent(await response.text())}`;
  }

  test.each([
    ['a grade call', { headers: { 'content-type': 'application/xml' }, body: '<a/>' }, { bodyHash: true }],
    ['a call with no body', {}, {}],
    [
      'a form with a body hash',
      { headers: { 'content-type': FORM }, body: '' },
      { oauth: { oauth_body_hash: hashOf('') } },
    ],
  ])('takes %s for no launch', async (_name, request, signing) => {
    expect(await post(`/?${QUERY}`, request, signing)).toMatch(/^400 /);
  });

  test('takes the same fields in a form', async () => {
    expect(await post('/', { body: new URLSearchParams(QUERY) })).toBe('200 Let in.');
  });
});

test.each(['lti_message_type', 'lti%5Fmessage_typ%65', 'lti_message_type[]', '%5Blti_message_type%5D'])(
  'no function signs a URL with %s in its query',
  async (name) => {
    const lms = await startLms([jsonPage([])]);
    const url = `${lms.url}/?${queryWith(name)}`;
    const selecting = { ...launchWith(), selection: { returnUrl: url } };
    for (const call of [
      async () => signForm(url, {}, KEYS),
      async () => answerSelection(selecting, [], { consumerSecret: KEYS.consumerSecret }),
      () => createOutcomes(KEYS).replace({ url, sourcedId: '1' }, 1),
      () => createRoster(KEYS).list(launchWith({ url })),
      () => createRoster(KEYS).list(launchWith({ url, id: '1' })),
    ])
      await expect(call()).rejects.toThrow('could pass as a launch');
    expect(lms.calls).toEqual([]);
  },
);

test("a roster's next page is not signed either", async () => {
  const lms = await startLms([jsonPage([], { nextPage: `?${QUERY}` })]);
  await expect(lms.listJson()).rejects.toMatchObject({ name: 'RosterError', page: 1 });
  expect(lms.calls).toHaveLength(1);
});

test('the name may be in a value', () => {
  const { fields } = signForm('https://lms.test/?next=%2F%3Flti_message_type%3Da', {}, KEYS);
  expect(fields).toHaveProperty('oauth_signature');
});
