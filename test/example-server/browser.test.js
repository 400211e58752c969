const { sign } = require('oauth1-provider/client');
const { audit, launchBrowser, openPage } = require('../support/browser');
const { selfSigned } = require('../support/certificate');
const { clientFor, startExample, statusOf } = require('../support/example');
const { headOf, serve } = require('../support/http');
const { describeWith, onPath } = require('../support/programs');
const { CREDENTIALS, request } = require('../support/signer');

describeWith({ chromium: onPath('chromium') })('in a browser', () => {
  let browser, url;
  beforeAll(async () => {
    ({ url } = await startExample());
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  const newPage = (options) => openPage(browser, { baseURL: url, ...options });
  const noAudit = async () => {};

  test.each([
    ['with no violation for axe', {}, audit],
    ['without JavaScript', { javaScriptEnabled: false }, noAudit],
  ])(
    'a newcomer signs up, registers an app, consents, denies and revokes, %s',
    async (_how, options, check) => {
      const { page, press, fill, complaints } = await newPage(options);
      // The callback is on another origin, and redirects to a third.
      const landing = await serve((req, res) => res.end(req.url));
      const callback = `${(await serve((req, res) => res.writeHead(302, { location: landing.url + req.url }).end())).url}/cb`;

      for (const [name, target] of Object.entries({
        home: '/',
        reference: '/oauth',
        missing: '/nothing',
        login: '/oauth/developer',
      })) {
        await page.goto(target);
        await check(page, name);
      }
      await press('Create an account', 'link');
      await check(page, 'signup');
      await fill('User name', check === audit ? 'robin' : 'kim');
      await fill('Password', 'a long password');
      await press('Create account');

      await fill('Name', 'Print Shop');
      await fill('Site (optional)', 'https://print.example');
      await fill('Callbacks', 'not a URL');
      await fill('RSA public key (optional)', selfSigned().cert.replace(/\s+/g, ' '));
      await press('Register');
      expect(await page.getByRole('alert').innerText()).toMatch('cannot be used');
      expect(await page.getByLabel('Name', { exact: true }).inputValue()).toBe('Print Shop');
      await check(page, 'developer-apps');
      await fill('Callbacks', `${callback}\noob`);
      await press('Register');
      await check(page, 'credentials');
      const client = clientFor(url, {
        consumerKey: await page.innerText('#consumer-key'),
        privateKey: selfSigned().key,
        signatureMethod: 'RSA-SHA256',
      });
      await press('Manage Print Shop', 'link');
      await press('Make a token');
      await check(page, 'token');
      await press('Manage Print Shop', 'link');
      await check(page, 'developer-app');

      async function openDialog(asking) {
        const token = await client.getRequestToken(asking);
        await page.goto(client.authorizationUrl(token));
        return token;
      }
      const refused = await openDialog({ callback });
      await press('Deny');
      expect(page.url()).toBe(`${landing.url}/cb?oauth_problem=user_refused&oauth_token=${refused.token}`);
      const denied = await openDialog();
      await press('Deny');
      await check(page, 'denied');
      await page.goto(client.authorizationUrl(denied));
      await check(page, 'unknown-token');
      await openDialog();
      await press('Allow');
      expect(await page.innerText('#verifier')).toMatch(/^\w{8}$/);
      await check(page, 'verifier');

      const pending = await openDialog({ callback });
      await check(page, 'dialog');
      await page.getByLabel('Add photos').uncheck();
      await page.getByLabel('For how long').selectOption('1 hour');
      await press('Allow');
      const token = await client.getAccessToken(pending, { callbackUrl: page.url() });
      const photos = (init) => statusOf(client.withToken(token)(`${url}/api/photos`, init));
      expect(await photos()).toBe('200');
      expect(await photos({ method: 'POST' })).toBe('403 permission_denied');
      expect(token.params.oauth_expires_in).toBe('3600');

      await page.goto('/oauth/apps');
      await check(page, 'account-apps');
      await press('Revoke Print Shop');
      expect(await photos()).toBe('401 token_rejected');
      expect(complaints).toEqual([]);
    },
  );

  test('the demo user adds a photo, walks through the console and checks a signature', async () => {
    const { page, press, fill, complaints } = await newPage();
    await page.goto('/console');
    await press('Sign in to start', 'link');
    await fill('User name', 'demo');
    await fill('Password', 'demo-password');
    await press('Sign in');
    await press('Get a request token');
    await press('Open the dialog', 'link');
    await press('Allow');
    await press('Exchange');
    await press('GET /api/photos');
    expect(await page.innerText('#call')).toMatch(
      /200 OK[^]*"title": "Harbour at dawn"[^]*authorization: OAuth [^]*GET&http%3A/,
    );

    await fill('Raw request', headOf(request({ tokenSecret: '' })).toString());
    await fill('Consumer secret', CREDENTIALS.secret);
    await fill('Token secret', CREDENTIALS.tokenSecret);
    await press('Check the signature');
    expect(await page.innerText('#verdict')).toMatch(/Invalid signature\s+token-secret-missing/);
    await audit(page, 'console');
    const { authorization } = sign(
      { url: 'https://api.test/' },
      { consumerKey: 'k', consumerSecret: CREDENTIALS.secret },
    ).headers;
    await fill('Raw request', `curl 'https://api.test/' \\\n  -H 'Authorization: ${authorization}'`);
    await press('Check the signature');
    expect(await page.innerText('#verdict')).toBe('Valid signature');

    await page.goto('/photos');
    await fill('Title', 'A screenshot');
    await page
      .getByLabel('Image')
      .setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: await page.screenshot() });
    await press('Add photo');
    expect(await page.locator('img.picture').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
    await audit(page, 'photos');
    expect(complaints).toEqual([]);
  });
});
