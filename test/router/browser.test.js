const express = require('express');
const helmet = require('helmet');
const { audit, launchBrowser, openPage } = require('../support/browser');
const { serve } = require('../support/http');
const { describeWith, onPath } = require('../support/programs');
const { startRouter } = require('../support/router-app');

describeWith({ chromium: onPath('chromium') })("the router's pages in a browser, under helmet", () => {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());

  test.each([
    ['with no violation for axe', {}, audit],
    ['without JavaScript', { javaScriptEnabled: false }, async () => {}],
  ])('a user allows, denies and revokes, %s', async (_how, options, check) => {
    const { url, client, ask } = await startRouter(express, {
      before: [helmet()],
      lifetimes: [null, 3600, 2_592_000],
      consumer: { site: 'https://print.example/' },
    });
    const { page, press, complaints } = await openPage(browser, options);
    // The callback is on another origin, and redirects to a third.
    const last = await serve((req, res) => res.end(req.url));
    const first = await serve((req, res) => res.writeHead(302, { location: last.url + req.url }).end());

    const { token, link } = await ask({ callback: `${first.url}/done` });
    await page.goto(link);
    await check(page, 'router-dialog');
    await page.getByLabel('Add photos').uncheck();
    await page.getByLabel('For how long').selectOption('30 days');
    await press('Allow');
    const { params } = await client.getAccessToken(token, { callbackUrl: page.url() });
    expect(new URL(page.url()).origin).toEqual(last.url);
    expect(params.scope).toBe('read');
    expect(params.oauth_expires_in).toBe('2592000');

    for (const [name, reach, heading] of [
      ['used', () => page.goto(link), /has been used/],
      ['verifier', async () => page.goto((await ask()).link).then(() => press('Allow')), /Your code/],
      ['denied', async () => page.goto((await ask()).link).then(() => press('Deny')), /denied/],
      ['apps', () => page.goto(`${url}/oauth/apps`), /Apps with access/],
      ['revoked', () => press('Revoke Print Shop'), /Apps with access/],
    ]) {
      await reach();
      expect(await page.textContent('h1')).toMatch(heading);
      await check(page, `router-${name}`);
    }
    expect(await page.getByRole('status').textContent()).toBe('Print Shop has no access any more.');
    expect(complaints).toEqual([]);
  });
});
