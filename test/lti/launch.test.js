const { createMemoryStore, createProvider, LtiStrategy, Refusal } = require('oauth1-provider');
const { signForm } = require('oauth1-provider/lti');
const supertest = require('supertest');
const { EXPRESSES, serve } = require('../support/http');
const { findConsumer, guard, outcomeOf, refusalOf } = require('../support/look-ups');
const { asForm, request } = require('../support/signer');

const BASIC = { lti_message_type: 'basic-lti-launch-request', lti_version: 'LTI-1p0', resource_link_id: '1' };
const LIS = 'http://purl.imsglobal.org/vocab/lis/v2/';
const SELECTION = {
  lti_message_type: 'ContentItemSelectionRequest',
  resource_link_id: undefined,
  accept_media_types: 'image/*, text/html',
  accept_presentation_document_targets: 'iframe,window',
  content_item_return_url: 'https://lms.test/back',
};
const formOf = (fields) =>
  asForm(Object.entries({ ...BASIC, ...fields }).filter(([, value]) => value !== undefined));

describe.each(EXPRESSES)('%s', (_name, express) => {
  const appWith = (options) =>
    express()
      .use(express.urlencoded({ extended: true }), guard(new LtiStrategy({ findConsumer, ...options })))
      .use((req, res) => res.json({ user: req.user, launch: req.authInfo.launch }));
  const answer = async (fields, call, options) =>
    (await serve(appWith(options))).send(request({ token: undefined, form: formOf(fields), ...call }));
  const launchOf = async (...given) => JSON.parse((await answer(...given)).text).launch;

  test('a field with another value in the query is refused, since the user could exchange the two', async () => {
    const refused = await answer({ roles: 'Learner' }, { target: '/launch?roles=Instructor' });
    expect(refused.outcome).toBe('400 parameter_rejected');
    expect(refused.report.oauth_parameters_rejected).toBe('roles');
    expect((await answer({ roles: 'Learner' }, { target: '/launch?roles=Learner&a=1&a=2' })).status).toBe(
      200,
    );
  });

  test('a launch is read from the form and the query', async () => {
    const fields = {
      user_id: '7',
      lis_person_name_given: 'Zoë',
      lis_person_name_family: 'Ng',
      lis_person_contact_email_primary: '',
      context_id: 'c',
      context_title: 'Maths',
      custom_a: '1',
      custom_a1: '',
      launch_presentation_locale: 'en_GB',
      launch_presentation_return_url: 'https://lms.test/?s=1',
      lis_outcome_service_url: 'https://lms.test/grades',
      lis_result_sourcedid: '{"a":1}',
      ext_outcome_data_values_accepted: 'url,text',
      ext_outcome_result_total_score_accepted: 'true',
    };
    const { user, launch } = JSON.parse(
      (await answer(fields, { target: '/r?roles=Instructor&custom_b=2' })).text,
    );
    const consumerKey = 'consumer-1';
    expect(launch).toEqual({
      consumerKey,
      user: {
        id: '7',
        uniqueId: 'consumer-1:7',
        consumerKey,
        name: 'Zoë Ng',
        givenName: 'Zoë',
        familyName: 'Ng',
      },
      roles: { course: ['Instructor'], institution: [], system: [] },
      context: { id: 'c', uniqueId: 'consumer-1:c', title: 'Maths' },
      link: { id: '1', uniqueId: 'consumer-1:1' },
      custom: { a: '1', a1: '', b: '2' },
      locale: 'en_GB',
      returnUrl: 'https://lms.test/?s=1',
      outcome: {
        url: 'https://lms.test/grades',
        sourcedId: '{"a":1}',
        consumerKey,
        accepts: ['url', 'text', 'totalScore'],
      },
      fields: { ...BASIC, ...fields, roles: 'Instructor', custom_b: '2' },
    });
    expect(user).toEqual({ ...launch.user, id: 'consumer-1:7' });
  });

  test("each guest's launch is a user of its own, whom no user_id can name", async () => {
    const seen = async (id) => JSON.parse((await answer({ user_id: id })).text);
    const guests = [await seen(undefined), await seen(undefined), await seen('')];
    for (const { user, launch } of guests) {
      expect(user.id).toEqual(launch.user.uniqueId);
      expect(launch.user.id).toBeUndefined();
    }
    const named = await seen(guests[0].user.id.slice('consumer-1:'.length));
    expect(new Set([...guests, named].map(({ user }) => user.id)).size).toBe(4);
  });

  test('what real platforms leave out or send oddly is taken', async () => {
    const launch = await launchOf({
      lti_version: 'LTI-1.0',
      resource_link_id: '',
      user_id: '',
      lis_outcome_service_url: 'https://lms.test/grades',
      lis_result_sourcedid: '',
      launch_presentation_return_url: 'javascript:alert(1)',
    });
    expect(launch.user).toEqual({ consumerKey: 'consumer-1', uniqueId: expect.any(String) });
    expect(launch.link).toEqual({});
    expect(launch.outcome).toBeUndefined();
    expect(launch.returnUrl).toBeUndefined();
  });

  test('a Content-Item request is a launch with a selection', async () => {
    expect((await launchOf({ ...SELECTION, accept_multiple: 'true' })).selection).toEqual({
      returnUrl: 'https://lms.test/back',
      mediaTypes: ['image/*', 'text/html'],
      targets: ['iframe', 'window'],
      acceptsMultiple: true,
    });
  });

  test("Canvas's older request for content is a launch with extContent, and with no selection", async () => {
    const asking = {
      ext_content_return_types: 'url,file',
      launch_presentation_return_url: 'https://lms.test/a',
    };
    const launch = await launchOf({
      ...asking,
      ext_content_return_url: 'https://lms.test/b',
      ext_content_file_extensions: 'pdf,txt',
    });
    expect(launch.selection).toBeUndefined();
    expect(launch.extContent).toEqual({
      returnUrl: 'https://lms.test/b',
      types: ['url', 'file'],
      fileExtensions: ['pdf', 'txt'],
    });
    expect((await launchOf(asking)).extContent.returnUrl).toBe('https://lms.test/a');
    expect(await launchOf({ ...asking, ext_content_return_url: 'javascript:alert(1)' })).not.toHaveProperty(
      'extContent',
    );
  });

  test("a request from Canvas's index menus names no types and no targets", async () => {
    const fields = {
      ...SELECTION,
      accept_media_types: undefined,
      accept_presentation_document_targets: undefined,
    };
    expect((await launchOf(fields)).selection).toMatchObject({ mediaTypes: [], targets: [] });
  });

  test.each([
    ['Instructor', { course: ['Instructor'] }],
    [' learner , Student,urn:lti:role:ims/lis/Learner', { course: ['Learner', 'Student'] }],
    [
      'Learner/Instructor,urn:lti:role:ims/lis/TeachingAssistant/Grader',
      { course: ['Learner', 'TeachingAssistant'] },
    ],
    [
      'urn:lti:instrole:ims/lis/Instructor,URN:LTI:SYSROLE:IMS/LIS/SYSADMIN',
      { institution: ['Instructor'], system: ['SysAdmin'] },
    ],
    ['Student', { course: ['Student', 'Learner'] }],
    ['urn:lti:instrole:ims/lis/Student', { institution: ['Student'] }],
    [
      `${LIS}membership#Mentor,${LIS}institution/person#Instructor,${LIS}system/person#administrator`,
      { course: ['Mentor'], institution: ['Instructor'], system: ['Administrator'] },
    ],
    [`${LIS}membership/Learner#Instructor`, { course: ['Learner'] }],
    [`${LIS}membership/Instructor#Lecturer`, { course: ['Instructor'] }],
    [
      `${LIS}membership/Instructor#TeachingAssistant,${LIS}membership/Instructor#Grader`,
      { course: ['TeachingAssistant'] },
    ],
    [`${LIS}person#Instructor,${LIS}membership/Instructor,http://x.test/membership#Instructor`, {}],
    ['urn:other:role:ims/lis/Instructor,https://x.test/Instructor,,/Instructor', {}],
  ])('the roles "%s" keep their scope', async (roles, expected) => {
    const launch = await launchOf({ roles, ext_roles: 'urn:lti:role:ims/lis/Administrator' });
    expect(launch.roles).toEqual({ course: [], institution: [], system: [], ...expected });
  });

  test.each([
    ['lti_message_type', { lti_message_type: undefined }],
    ['lti_message_type', { lti_message_type: 'ContentItemSelection' }],
    ['lti_version', { lti_version: 'LTI-2p0' }],
    ['resource_link_id', { resource_link_id: undefined }],
    ['content_item_return_url', { ...SELECTION, content_item_return_url: undefined }],
    ['content_item_return_url', { ...SELECTION, content_item_return_url: 'javascript:alert(1)' }],
    ['lis_outcome_service_url', { lis_outcome_service_url: 'file:///x', lis_result_sourcedid: '1' }],
    ['roles', {}, { form: `${formOf({ roles: 'Learner' })}&roles=Instructor` }],
  ])('a signed call with a wrong %s gets a 400 that names it (%#)', async (name, fields, ...call) => {
    expect(await answer(fields, ...call)).toMatchObject({
      status: 400,
      challenge: expect.stringContaining(name),
    });
  });

  test('a signed link with the fields of a launch gets a 400', async () => {
    const call = { method: 'GET', form: undefined, target: `/r?${formOf({})}` };
    expect(await answer({}, call)).toMatchObject({ status: 400, advice: expect.stringContaining('POST') });
  });

  test('findUser gives the user, or refuses; and sees no forgery', async () => {
    const findUser = jest.fn(
      async ({ user }, { consumer }) => user.id === '7' && [consumer.key, user.uniqueId],
    );
    expect((await answer({ user_id: '7' }, { secret: 'x' }, { findUser })).outcome).toBe(
      '401 signature_invalid',
    );
    expect(findUser).not.toHaveBeenCalled();
    expect(JSON.parse((await answer({ user_id: '7' }, {}, { findUser })).text).user).toEqual([
      'consumer-1',
      'consumer-1:7',
    ]);
    expect((await answer({ user_id: '8' }, {}, { findUser })).outcome).toBe('403 permission_denied');
  });

  test('PLAINTEXT, which signs no field, is refused', async () => {
    const call = { oauth: { oauth_signature_method: 'PLAINTEXT' } };
    expect((await answer({}, call, { allowInsecurePlaintext: true })).outcome).toBe(
      '400 signature_method_rejected',
    );
    expect(() => new LtiStrategy({ findConsumer, signatureMethods: ['PLAINTEXT'] })).toThrow(
      'signs no field',
    );
    expect(() => new LtiStrategy({ findConsumer, findUser: true })).toThrow('must be a function');
    expect(() => new LtiStrategy()).toThrow('needs findConsumer');
  });

  test("a provider's consumers launch, once for each form, and no two share a user", async () => {
    const provider = createProvider({ store: createMemoryStore(), findUser() {} });
    const app = appWith({ ...provider.strategyOptions, baseUrl: 'https://tool.test' });
    const ids = [];
    for (const [key, id] of [
      ['a', 'b:c'],
      ['a:b', 'c'],
    ]) {
      const { secret } = await provider.consumers.register({ name: 'LMS', key, flows: ['lti'] });
      const { fields } = signForm(
        'https://tool.test/launch',
        { ...BASIC, user_id: id },
        { consumerKey: key, consumerSecret: secret },
      );
      const post = () => supertest(app).post('/launch').type('form').send(fields);
      ids.push((await post().expect(200)).body.user.uniqueId);
      await post().expect(401);
    }
    expect(new Set(ids).size).toBe(2);
  });
});

describe('what a browser does to a launch', () => {
  const twoLegged = { findAccessToken: undefined };
  const call = (changes) => request({ token: undefined, ...changes });
  const many = 'a=1%0A&b=2%0A&c=3%0A&resource_link_description=4%0D%0A';

  test.each([
    ['LF posted as CRLF', { form: 'n=a%0Ab', body: 'n=a%0D%0Ab' }],
    ['one field converted, and one not', { form: 'm=a%0D%0A&n=a%0Ab', body: 'm=a%0D%0A&n=a%0D%0Ab' }],
    ["only Moodle's description converted", { form: many, body: many.replace(/(?<!%0D)%0A/g, '%0D%0A') }],
    ['a URL with no path', { target: '/?a=1', form: 'b=2', signed: { url: 'http://h.test?a=1' } }],
    [
      'all of it, with a copied query',
      { target: '/?m=1', body: 'm=1&n=a%0D%0Ab', form: 'm=1&n=a%0Ab', signed: { url: 'http://h.test' } },
    ],
  ])('%s is accepted with lti alone', async (_what, changes) => {
    expect(await outcomeOf(call(changes), { ...twoLegged, lti: true })).toBe('200');
    expect(await outcomeOf(call(changes), twoLegged)).toBe('401 signature_invalid');
  });

  test.each([
    { form: 'n=ab', body: 'n=a%0D%0Ab' },
    { form: 'n=a%0Ab', body: 'n=a%0D%0A%0D%0Ab' },
    { target: '/r?n=a%0D%0Ab', form: '', signed: { url: 'http://h.test/r?n=a%0Ab' } },
    { target: '/r/', form: '', signed: { url: 'http://h.test/r' } },
  ])('%j is still refused', async (changes) => {
    expect(await outcomeOf(call(changes), { ...twoLegged, lti: true })).toBe('401 signature_invalid');
  });

  test.each([
    [{ form: 'n=a%0Ab', body: 'n=a%0D%0Ab' }, 'line-ends', /line ends.*lti: true/],
    [
      { target: '/r?m=51', form: 'm=51', signed: { url: 'http://h.test/r' } },
      'repeated-names',
      /Canvas.*lti: true/,
    ],
    [{ target: '/', form: '', signed: { url: 'http://h.test' } }, 'trailing-slash', /slash/],
  ])('outside LTI, explain names it (%#)', async (changes, mistake, advice) => {
    expect(await refusalOf(call(changes), { ...twoLegged, explain: true })).toMatchObject({
      details: { xoauth_mistake: mistake },
      advice: expect.stringMatching(advice),
    });
  });
});

describe("the app's own functions", () => {
  const send = async (strategy, call) => {
    const app = require('express')().use(guard(strategy), (_req, res) => res.end());
    return (await (await serve(app)).send(request({ token: undefined, form: formOf(), ...call }))).outcome;
  };

  test.each([
    [true, '200'],
    [false, '401 nonce_used'],
  ])('a validate that says %s decides on the nonce', async (isNew, outcome) => {
    const validate = (_timestamp, _nonce, done) => done(null, isNew);
    expect(await send(new LtiStrategy({ findConsumer, nonceStore: false }, validate))).toBe(outcome);
  });

  test('a Refusal that onRefusal throws sets the status, and another error is a 500', async () => {
    const throwing = (error) =>
      send(new LtiStrategy({ findConsumer, onRefusal: () => Promise.reject(error) }), {
        signingKey: 'wrong&',
      });
    expect(await throwing(new Refusal('permission_denied', 'Ask your teacher.'))).toMatch(/^403/);
    expect(await throwing(new Error('The log is full.'))).toBe('500');
  });
});
