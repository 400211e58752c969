// Two ids that the LMS tells apart never become one.
const { createHmac } = require('node:crypto');
const { captureRawBody, LtiStrategy } = require('oauth1-provider');
const { checkMigrationClaim } = require('oauth1-provider/lti');
const { EXPRESSES, serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { FORM, request } = require('../support/signer');

const KIND = 'lti_message_type=basic-lti-launch-request&lti_version=LTI-1p0';
const LATIN_1 = { 'content-type': `${FORM}; charset=ISO-8859-1` };
const formWith = (fields) => `${KIND}&${fields}${fields.includes('link_id') ? '' : '&resource_link_id=1'}`;

describe.each(EXPRESSES)('%s', (name, express) => {
  async function launch(fields, call, parsers = []) {
    const app = express()
      .use(...parsers, guard(new LtiStrategy({ findConsumer })))
      .use((req, res) => res.json(req.authInfo.launch));
    const answer = await (
      await serve(app)
    ).send(request({ token: undefined, form: formWith(fields), ...call }));
    if (answer.status === 200) return JSON.parse(answer.text);
    return [answer.outcome, answer.report.oauth_parameters_rejected].join(' ').trim();
  }

  test.each([
    'user_id',
    'context_id',
    'resource_link_id',
    'lis_result_sourcedid',
    'lis_person_sourcedid',
    'lis_person_contact_email_primary',
    'lis_outcome_service_url',
    'tool_consumer_instance_guid',
    'ext_user_username',
    'custom_canvas_user_login_id',
    'roles',
    'data',
  ])('a %s that is not UTF-8 is refused by name', async (field) => {
    expect(await launch(`${field}=Zo%EB`)).toBe(`400 parameter_rejected ${field}`);
  });

  test.each(['%E9', '%C3', '%C0%AF', '%ED%A0%80', '%F4%90%80%80'])('%s is no UTF-8', async (bytes) => {
    const keeping = express.urlencoded({ extended: false, verify: captureRawBody });
    expect(await launch(`user_id=Zo${bytes}`, {}, [keeping])).toBe('400 parameter_rejected user_id');
  });

  test('an id in UTF-8 is kept as it is, whatever it looks like', async () => {
    for (const id of ['Zoë', 'Zoe\u0308', 'Zo\ufffd', 'Zo%EB', '\ufeff7', '😀']) {
      const { user } = await launch(`user_id=${encodeURIComponent(id)}`);
      expect(user.id).toEqual(id);
      expect(user.uniqueId).toBe(`consumer-1:${id}`);
    }
  });

  test('a name or a title that is not UTF-8 does not stop the launch', async () => {
    expect(await launch('user_id=7&lis_person_name_full=Zo%EB&context_title=Caf%E9')).toMatchObject({
      user: { uniqueId: 'consumer-1:7', name: 'Zo\ufffd' },
      context: { title: 'Caf\ufffd' },
    });
  });

  test("a field's own name has to be UTF-8", async () => {
    expect(await launch('custom_%EB=1&custom_%E9=1')).toMatch(/^400 parameter_rejected custom_/);
  });

  test('two values are compared as bytes', async () => {
    const refusal = '400 parameter_rejected custom_a';
    expect(await launch('custom_a=%EB&custom_a=%E9')).toBe(refusal);
    expect(await launch('custom_a=%EF%BF%BD', { target: '/r?custom_a=%E9' })).toBe(refusal);
    expect((await launch('custom_a=%EB&custom_a=%EB')).custom).toEqual({ a: '\ufffd' });
  });

  test.each([false, true])('behind a parser (extended: %s), the id is the signed one', async (extended) => {
    const parsers = [express.urlencoded({ extended })];
    expect(await launch('user_id=Zo%EB', {}, parsers)).toBe('401 signature_invalid');
    // A parser makes one of these two of the broken escape. The other one is not what was signed.
    const sent = { body: formWith('user_id=Zo%EB') };
    const seen = [];
    for (const id of ['Zo\ufffd', 'Zo%EB']) {
      const answer = await launch(`user_id=${encodeURIComponent(id)}`, sent, parsers);
      seen.push(answer.user ? answer.user.id === id : answer);
    }
    expect(seen.sort()).toEqual(['401 signature_invalid', true]);
  });

  test('the charset is not signed, so it changes no id', async () => {
    // Express 4's parser refuses this charset by itself.
    for (const parsers of name === 'Express 5' ? [[], [express.urlencoded()]] : [[]]) {
      const call = { headers: LATIN_1 };
      expect(await launch('user_id=Zo%EB', call, parsers)).toBe('400 parameter_rejected user_id');
      expect((await launch('user_id=Zo%C3%AB', call, parsers)).user.id).toBe('Zoë');
    }
  });
});

describe('the migration claim', () => {
  const CLAIMS = 'https://purl.imsglobal.org/spec/lti/claim/';
  function check({ key = 'k', nonce = 'n', sub = 'new', id }) {
    const proof = createHmac('sha256', 's').update(`${key}&d&i&c&1&${nonce}`).digest('base64');
    const claim = { oauth_consumer_key: key, oauth_consumer_key_sign: proof, user_id: id };
    const token = {
      [`${CLAIMS}lti1p1`]: claim,
      [`${CLAIMS}deployment_id`]: 'd',
      iss: 'i',
      exp: 1,
      nonce,
      sub,
    };
    return checkMigrationClaim(token, { clientId: 'c', findSecret: () => 's' });
  }

  test.each(['id', 'sub', 'key', 'nonce'])('half a surrogate pair in its %s is refused', async (part) => {
    await expect(check({ [part]: 'Zo\ud800' })).rejects.toMatchObject({ code: 'parameter_rejected' });
  });

  test('a whole pair is kept, and an empty id names nobody', async () => {
    expect((await check({ id: '😀' })).user).toEqual({ id: '😀', uniqueId: 'k:😀' });
    expect(await check({ id: '' })).toEqual({ consumerKey: 'k', user: undefined });
  });
});
