// Rosters in the shapes that Moodle, Canvas and Sakai write, and a server that checks each call.
const { createRoster } = require('oauth1-provider/lti');
const { serve } = require('./http');
const { outcomeOf } = require('./look-ups');
const { CREDENTIALS } = require('./signer');

const KEYS = { consumerKey: CREDENTIALS.key, consumerSecret: CREDENTIALS.secret };

const membership = (userId, role = ['Learner'], member = {}) => ({
  status: 'Active',
  role,
  member: { userId, ...member },
});

const jsonPage = (memberships, more = {}) =>
  JSON.stringify({
    '@context': 'http://purl.imsglobal.org/ctx/lis/v2/MembershipContainer',
    '@type': 'Page',
    pageOf: {
      '@type': 'LISMembershipContainer',
      membershipSubject: { contextId: '2', membership: memberships },
    },
    ...more,
  });

const xmlMember = (fields) =>
  `<member>${Object.entries(fields)
    .map(([name, value]) => `\r\n  <${name}>${value}</${name}>`)
    .join('')}</member>`;

const xmlAnswer = (list, status = '<codemajor>Success</codemajor><codeminor>fullsuccess</codeminor>') =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<message_response>${list}<statusinfo>${status}</statusinfo></message_response>\n`;

const launchWith = (roster, more) => ({
  consumerKey: KEYS.consumerKey,
  context: { id: '2' },
  returnUrl: roster?.url,
  link: {},
  fields: {},
  roster,
  ...more,
});

/** Each answer is a body, or a function of the response and the request. The last one is repeated. */
async function startLms(answers, options) {
  const calls = [];
  const { url } = await serve(async (req, res) => {
    const verdict = await outcomeOf(req, { findAccessToken: undefined });
    const body = Buffer.concat(await req.toArray()).toString();
    calls.push({ verdict, method: req.method, url: req.url, headers: req.headers, body });
    const answer = answers[calls.length - 1] ?? answers.at(-1);
    if (typeof answer === 'function') answer(res, req);
    else res.end(answer);
  });
  const roster = createRoster({ ...KEYS, ...options });
  return {
    calls,
    url,
    listJson: (more, choices) => roster.list(launchWith({ url: `${url}/members` }, more), choices),
    listXml: (more, choices) =>
      roster.list(launchWith({ url: `${url}/service/`, id: 'a+b:::ü' }, more), choices),
  };
}

module.exports = { jsonPage, KEYS, launchWith, membership, startLms, xmlAnswer, xmlMember };
