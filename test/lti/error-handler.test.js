const { LtiStrategy, Refusal, TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const { launchErrorHandler, signForm } = require('oauth1-provider/lti');
const { EXPRESSES, serve } = require('../support/http');
const { findConsumer, guard, lookUps } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const KEYS = { consumerKey: CREDENTIALS.key, consumerSecret: CREDENTIALS.secret };
const LAUNCH = {
  lti_message_type: 'basic-lti-launch-request',
  lti_version: 'LTI-1p0',
  resource_link_id: '1',
  launch_presentation_return_url: 'https://brought.test/back?sesskey=1',
};
const LOGIN = { iss: 'https://brought.test', login_hint: 'brought', target_link_uri: 'https://brought.test' };

const textOf = (html) =>
  html?.replace(
    /&(amp|#39|quot|lt|gt);/g,
    (_, name) => ({ amp: '&', '#39': "'", quot: '"', lt: '<', gt: '>' })[name],
  );

async function read(response) {
  const html = await response.text();
  const part = (pattern) => textOf(pattern.exec(html)?.[1]);
  const [title, details, link] = [/<h1>(.*)<\/h1>/, /class="details">(.*)<\/p>/, /href="(.*?)"/].map(part);
  return { status: response.status, headers: response.headers, html, title, details, link };
}

describe.each(EXPRESSES)('%s', (_name, express) => {
  async function start({ strategy, handler, parsers = [], strategies = (lti) => lti } = {}) {
    const app = express()
      .use(
        ...parsers,
        guard(strategies(new LtiStrategy({ findConsumer, ...strategy })), { failWithError: true }),
      )
      .use((req, res, next) =>
        req.query.then ? next(new Refusal('permission_denied', 'Later.')) : res.end(),
      )
      .use(launchErrorHandler(handler))
      .use((error, _req, res, next) =>
        res.headersSent ? next(error) : res.end(`passed on: ${error.message}`),
      );
    const { url, send } = await serve(app);
    const post = async (fields, query = '') =>
      read(await fetch(`${url}/${query}`, { method: 'POST', body: new URLSearchParams(fields) }));
    const signed = (fields, keys, query = '') =>
      signForm(`${url}/${query}`, { ...LAUNCH, ...fields }, { ...KEYS, ...keys }).fields;
    return {
      url,
      send,
      post,
      signed,
      launch: (fields, keys, query) => post(signed(fields, keys, query), query),
    };
  }

  test('without a right signature, the page names the cause and has nothing from the request', async () => {
    const { post, signed } = await start({ strategy: { explain: true, signatureMethods: ['HMAC-SHA1'] } });
    for (const [fields, status, title] of [
      [signed({}, { consumerKey: 'brought' }), 401, 'does not know your site'],
      [signed({}, { consumerSecret: 'wrong' }), 401, 'secret or address is wrong'],
      [signed({}, { now: () => 1e12 }), 401, 'a clock is wrong'],
      [signed({}, { signatureMethod: 'HMAC-SHA256' }), 400, 'kind of signature'],
      [{ ...LAUNCH, oauth_consumer_key: 'brought' }, 400, 'information is missing'],
      [{ ...signed(), oauth_timestamp: 'brought' }, 400, 'cannot read the request'],
      [LAUNCH, 401, 'without a key'],
      [{ brought: '1' }, 401, 'Open this tool from your course'],
    ]) {
      const page = await post(fields);
      expect(page).toMatchObject({
        status,
        title: expect.stringContaining(title),
        details: undefined,
        link: undefined,
      });
      expect(page.html).not.toMatch(/brought|127\.0\.0\.1/);
    }
  });

  test.each([
    ['no parser', []],
    ['a parser', [express.urlencoded({ extended: true })]],
  ])('LTI 1.3 is told by its login or its token, behind %s', async (_what, parsers) => {
    const { url, post } = await start({ parsers });
    const pages = [
      await post(LOGIN),
      await post({ id_token: 'brought', state: 'brought' }),
      await read(await fetch(`${url}/?${new URLSearchParams(LOGIN)}`)),
    ];
    for (const { title, html } of pages) {
      expect(title).toBe('This tool was added with the wrong LTI version');
      expect(html).not.toContain('brought');
    }
  });

  test('a reload links back with the message, and a forgery of it does not', async () => {
    const { post, signed } = await start();
    const fields = signed();
    expect((await post(fields)).status).toBe(200);
    const page = await post(fields);
    expect(page).toMatchObject({ status: 401, title: 'Open this tool again from your course' });
    expect(page.link).toBe(
      `https://brought.test/back?sesskey=1&lti_errormsg=${encodeURIComponent(page.title)}`,
    );
    expect(page.headers.get('cache-control')).toBe('no-store');
    expect(page.headers.get('www-authenticate')).toContain('nonce_used');
    expect(
      (await post({ ...fields, launch_presentation_return_url: 'https://other.test' })).link,
    ).toBeUndefined();
  });

  test('a signed launch is told which field is at fault, and links only to one web URL', async () => {
    const { launch } = await start();
    const lacking = { resource_link_id: undefined };
    expect(await launch(lacking)).toMatchObject({
      status: 400,
      details: expect.stringContaining('lacks resource_link_id'),
      link: expect.stringContaining('lti_errormsg=Some%20information'),
    });
    expect(
      (await launch({ ...lacking, launch_presentation_return_url: 'javascript:alert(1)' })).link,
    ).toBeUndefined();
    expect(await launch({}, {}, '?launch_presentation_return_url=https://other.test')).toMatchObject({
      details: expect.stringContaining('(launch_presentation_return_url)'),
      link: undefined,
    });
  });

  test("findUser's own words and the return URL stay text, and only for their own request", async () => {
    const refusal = new Refusal('permission_denied', '<b>Pay $& first.</b>');
    const rethrow = () => Promise.reject(refusal);
    const { launch } = await start({ strategy: { findUser: rethrow, onRefusal: rethrow } });
    const page = await launch({ launch_presentation_return_url: 'https://lms.test/"><b>' });
    expect(page).toMatchObject({
      status: 403,
      details: 'Details: <b>Pay $& first.</b>',
      link: expect.stringContaining('/"><b>?'),
    });
    expect(page.html).not.toContain('<b>');
    expect(await launch({}, { consumerSecret: 'wrong' })).toMatchObject({
      status: 403,
      details: undefined,
      link: undefined,
    });
  });

  test('a full nonce store is a busy tool', async () => {
    const full = () => Promise.reject(new Refusal('nonce_store_full', 'Full.'));
    const { launch } = await start({ strategy: { nonceStore: { claim: full } } });
    expect(await launch()).toMatchObject({ status: 503, title: 'This tool is busy' });
  });

  test('texts are replaced, for all requests or for each', async () => {
    const german = { lang: 'de', missingFieldTitle: 'Es fehlt <etwas>', details: '', back: undefined };
    for (const texts of [german, (req) => (req.method === 'POST' ? german : undefined)]) {
      const { launch } = await start({ handler: { texts } });
      const page = await launch({ lti_version: undefined });
      expect(page).toMatchObject({
        title: 'Es fehlt <etwas>',
        details: undefined,
        link: expect.stringContaining('Es%20fehlt'),
      });
      expect(page.html).toMatch(/lang="de".*&lt;etwas.*Back to the course/s);
    }
  });

  test("other errors pass it by, and so do other strategies' refusals", async () => {
    const failing = await start({
      strategy: { findConsumer: () => Promise.reject(new Error('No database.')) },
    });
    expect((await failing.launch()).html).toBe('passed on: No database.');
    const both = await start({ strategies: (lti) => [lti, new TokenStrategy(lookUps)] });
    expect((await both.launch({}, {}, '?then=1')).html).toBe('passed on: Later.');
    expect((await both.send(request({ secret: 'wrong' }))).text).toBe('passed on: Unauthorized');
    expect((await both.launch({}, { consumerSecret: 'wrong' })).title).toContain('secret or address');
    const grades = await start({ strategies: () => new TwoLeggedStrategy({ findConsumer, lti: true }) });
    expect((await grades.launch({}, { consumerSecret: 'wrong' })).html).toBe('passed on: Unauthorized');
  });
});

test('a wrong option is an error at start-up', () => {
  expect(() => launchErrorHandler({ text: {} })).toThrow('Did you mean texts?');
  expect(() => launchErrorHandler({ texts: { clock: 'Late' } })).toThrow('no option clock');
  expect(() => launchErrorHandler({ texts: { back: 1 } })).toThrow('back must be a string');
  expect(() => launchErrorHandler({ texts: Promise.resolve({}) })).toThrow('cannot be a promise');
});
