// What the sender's longest lists cost: at the size limit, and at a tenth and a hundredth of it.
const assert = require('node:assert');
const { LtiStrategy } = require('oauth1-provider');
const { createClient } = require('oauth1-provider/client');
const { createOutcomes } = require('oauth1-provider/lti');
const { CREDENTIALS, interleave, report, signedRequest } = require('./measure');

const { consumerKey, consumerSecret } = CREDENTIALS;
const listOf = (count, itemOf, separator) =>
  Array.from({ length: count }, (_, index) => itemOf(index)).join(separator);
const nameOf = (index) => index.toString(36).padStart(4, '0');

function launch(fields) {
  const kind = { lti_message_type: 'basic-lti-launch-request', lti_version: 'LTI-1p0', resource_link_id: 1 };
  const body = new URLSearchParams({ ...kind, ...fields });
  const { req } = signedRequest({ method: 'POST', body }, { token: undefined, tokenSecret: undefined });
  const strategy = new LtiStrategy({ findConsumer: () => ({ consumer: {}, secret: consumerSecret }) });
  return () =>
    new Promise((success, error) =>
      Object.assign(strategy, { success, error, fail: error }).authenticate(req),
    );
}

function gradeAnswer(xml) {
  const outcomes = createOutcomes({ consumerKey, consumerSecret, fetch: async () => new Response(xml) });
  return () => assert.rejects(outcomes.read({ url: 'https://lms.example', sourcedId: '1' }), /not with an/);
}

function refusal(text) {
  const fetch = async () => new Response(text, { status: 401 });
  const client = createClient({ consumerKey, consumerSecret, fetch });
  return () => assert.rejects(client.fetch('https://api.example'), { name: 'RefusedError' });
}

const hostOf = (length) => listOf(length, (index) => String.fromCharCode(0x4e00 + (index % 20_000)), '');

/** The count that nearly fills the limit, and the call for a count. */
const LISTS = {
  'Roles of a launch': [140_000, (count) => launch({ roles: listOf(count, nameOf, ',') })],
  "Characters in a return URL's host": [
    110_000,
    (count) => launch({ launch_presentation_return_url: `https://${hostOf(count)}` }),
  ],
  "Elements in a grade's answer": [60_000, (count) => gradeAnswer(`<a>${'<b/>'.repeat(count)}</a>`)],
  "Line ends in a grade's answer": [130_000, (count) => gradeAnswer(`<a>${'\r\n'.repeat(count)}</a>`)],
  'Fields in a problem report': [
    5000,
    (count) => refusal(listOf(count, (at) => `oauth_${nameOf(at)}=1`, '&')),
  ],
};

async function millisecondsFor(call) {
  const start = performance.now();
  await call();
  return performance.now() - start;
}

async function main() {
  for (const [title, [most, callWith]] of Object.entries(LISTS)) {
    const counts = [most / 100, most / 10, most];
    const contenders = counts.map((count) => [count, () => millisecondsFor(callWith(count))]);
    const times = await interleave(Object.fromEntries(contenders), 3);
    const growth = times[most] / times[most / 10];
    report(title, times, 'ms', `ten times as many take ${growth.toFixed(1)} times as long`);
  }
}

main();
