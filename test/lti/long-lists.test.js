// The right values for input near the size limits. The benchmark `lists` has the times.
const express = require('express');
const { LtiStrategy } = require('oauth1-provider');
const { sign } = require('oauth1-provider/client');
const { createOutcomes } = require('oauth1-provider/lti');
const { serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { CREDENTIALS } = require('../support/signer');

const KEYS = { consumerKey: CREDENTIALS.key, consumerSecret: CREDENTIALS.secret };
const NAMES = Array.from({ length: 100_000 }, (_, index) => `r${index.toString(36)}`);

async function launchOf(fields) {
  const app = express().use(guard(new LtiStrategy({ findConsumer })), (req, res) =>
    res.json(req.authInfo.launch),
  );
  const kind = { lti_message_type: 'basic-lti-launch-request', lti_version: 'LTI-1p0', resource_link_id: 1 };
  const body = new URLSearchParams({ ...kind, ...fields });
  const { url, ...init } = sign({ method: 'POST', url: (await serve(app)).url, body }, KEYS);
  const response = await fetch(url, init);
  return response.ok ? response.json() : response.status;
}

test('100,000 roles keep their order, and each is there once', async () => {
  const { roles } = await launchOf({ roles: ['learner', ...NAMES, 'Learner', 'r0'].join() });
  expect(roles.course.join()).toBe(['Learner', ...NAMES].join());
});

test('100,000 media types are all there', async () => {
  const { selection } = await launchOf({
    lti_message_type: 'ContentItemSelectionRequest',
    accept_media_types: NAMES.join(),
    accept_presentation_document_targets: 'iframe',
    content_item_return_url: 'https://lms.test/',
  });
  expect(selection.mediaTypes.join()).toBe(NAMES.join());
});

test.each(['https://', 'https:///', 'https://\\\t/'])(
  'a host of 5,000 characters behind %j makes no URL',
  async (start) => {
    const url = `${start}${'é'.repeat(5000)}/`;
    const { fields, returnUrl } = await launchOf({ launch_presentation_return_url: url });
    expect(fields.launch_presentation_return_url).toEqual(url);
    expect(returnUrl).toBeUndefined();
    expect(await launchOf({ lis_outcome_service_url: url, lis_result_sourcedid: '1' })).toBe(400);
  },
);

test('a long path or query is no long host', async () => {
  for (const url of [`https://é.test/${'a'.repeat(50_000)}`, `https://lms.test?${'a'.repeat(50_000)}`])
    expect((await launchOf({ launch_presentation_return_url: url })).returnUrl).toBe(url);
});

test("an LMS's answer with 120,000 line ends is read", async () => {
  const lines = `a${'\r\n'.repeat(120_000)}b\rc&#13;d`;
  const status = `<imsx_codeMajor>failure</imsx_codeMajor><imsx_description>${lines}</imsx_description>`;
  const xml = ['statusInfo', 'POXResponseHeaderInfo', 'POXHeader', 'POXEnvelopeResponse'].reduce(
    (inner, name) => `<imsx_${name}>${inner}</imsx_${name}>`,
    status,
  );
  const outcomes = createOutcomes({ ...KEYS, fetch: async () => new Response(xml) });
  await expect(outcomes.delete({ url: 'https://lms.test', sourcedId: '1' })).rejects.toMatchObject({
    code: 'failure',
    description: `a${'\n'.repeat(120_000)}b\nc\rd`,
  });
});
