const express = require('express');
const helmet = require('helmet');
const { audit, launchBrowser, openPage } = require('../support/browser');
const { DEMO } = require('../support/example');
const { serve } = require('../support/http');
const { describeWith, onPath } = require('../support/programs');
const { startRouter } = require('../support/router-app');

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle cx="4.5" cy="4.5" r="4" fill="#e8590c"/></svg>`;
const serveLogo = (req, res, next) => (req.path.endsWith('.svg') ? res.type('svg').send(LOGO) : next());

describeWith({ chromium: onPath('chromium') })("a service's pages in a browser, under helmet", () => {
  let browser;
  // The callback's host is never looked up.
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());

  const start = (options) =>
    startRouter(express, {
      before: [helmet(), serveLogo],
      service: { name: 'Example Photos', url: '/', logo: '/oauth/logo;1.svg' },
      ...options,
    });

  test('the dialog loads the logo, may load no other image, and is skipped the second time', async () => {
    const { provider, client, ask } = await start({ skipDialog: ({ isGranted }) => isGranted });
    const { page, complaints } = await openPage(browser);
    await page.goto((await ask()).link);
    await audit(page, 'router-service-dialog');
    expect(await page.evaluate('document.images[0].naturalWidth > 0')).toBe(true);
    expect(complaints).toEqual([]);
    const other = `Object.assign(new Image(), { src: '/oauth/other.svg' }).decode().then(() => 'loaded', () => 'refused')`;
    expect(await page.evaluate(other)).toBe('refused');

    await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    const { token, link } = await ask({ callback: 'https://app.test/cb' });
    const consumer = await serve((_req, res) =>
      res.setHeader('content-type', 'text/html').end(`<a href="${link}">Sign in</a>`),
    );
    await page.goto(consumer.url);
    const [request] = await Promise.all([
      page.waitForRequest('https://app.test/**'),
      page.getByRole('link').click(),
    ]);
    expect((await client.getAccessToken(token, { callbackUrl: request.url() })).params.scope).toBe(
      'read write',
    );
  });

  test('a developer registers, corrects, edits, rotates and removes, with no violation for axe', async () => {
    const { url, provider, clock } = await start({
      developers: { allow: () => true, scopes: ['read'], needsApproval: true },
    });
    const { page, press, fill, complaints } = await openPage(browser);
    await page.goto(`${url}/oauth/developer`);
    await fill('Name', 'Photo Frame');
    await fill('Callbacks', 'oob\nframe.example/done');
    await press('Register');
    await audit(page, 'router-developer-fault');
    expect(await page.evaluate('document.activeElement.value')).toBe('oob\nframe.example/done');
    await fill('Callbacks', 'oob\nhttps://frame.example/done');
    await press('Register');
    await audit(page, 'router-developer-secret');
    const key = await page.textContent('#consumer-key');
    clock.offset = 10_000;
    await page.reload();
    await audit(page, 'router-developer-sent-again');
    await press('Go to your apps', 'link');
    await audit(page, 'router-developer-list');

    await provider.consumers.update(key, { scopes: ['read', 'write'] });
    await provider.consumers.enable(key);
    await press('Photo Frame', 'link');
    await press('Make a new secret');
    await press('Manage Photo Frame', 'link');
    await press('Save');
    await audit(page, 'router-developer-consumer');
    expect(await provider.consumers.list({ ownerId: 'ann' })).toMatchObject([{ key, disabled: false }]);
    await page.getByLabel('for good').check();
    await press('Remove the app');
    expect(await page.getByRole('status').textContent()).toBe('The app has been removed.');
    expect(complaints).toEqual([]);
  });
});
