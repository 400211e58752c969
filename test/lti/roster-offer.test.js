const { LtiStrategy } = require('oauth1-provider');
const { EXPRESSES, serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { asForm, request } = require('../support/signer');

const [[, express]] = EXPRESSES;
const BASIC = { lti_message_type: 'basic-lti-launch-request', lti_version: 'LTI-1p0', resource_link_id: '1' };
const JSON_SERVICE = { custom_context_memberships_url: 'https://lms.test/json' };
const XML_SERVICE = {
  ext_ims_lis_memberships_url: 'https://lms.test/xml',
  ext_ims_lis_memberships_id: 'a:::b',
};

test.each([
  ['no service', {}, undefined],
  ['the JSON service', JSON_SERVICE, { url: 'https://lms.test/json' }],
  ['the XML service', XML_SERVICE, { url: 'https://lms.test/xml', id: 'a:::b' }],
  ['both', { ...JSON_SERVICE, ...XML_SERVICE }, { url: 'https://lms.test/xml', id: 'a:::b' }],
  [
    'both, but no id',
    { ...JSON_SERVICE, ...XML_SERVICE, ext_ims_lis_memberships_id: '' },
    { url: 'https://lms.test/json' },
  ],
  [
    'a variable that was not filled',
    { custom_context_memberships_url: '$ToolProxyBinding.memberships.url' },
    undefined,
  ],
  ['a URL that is not for the web', { ...XML_SERVICE, ext_ims_lis_memberships_url: 'file:///x' }, undefined],
])('launch.roster, when the launch has %s', async (_name, fields, expected) => {
  const app = express()
    .use(express.urlencoded({ extended: false }), guard(new LtiStrategy({ findConsumer })))
    .use((req, res) => res.json(req.authInfo.launch));
  const form = asForm(Object.entries({ ...BASIC, ...fields }));
  const { status, text } = await (await serve(app)).send(request({ token: undefined, form }));
  expect(status).toBe(200);
  expect(JSON.parse(text).roster).toEqual(expected);
});
