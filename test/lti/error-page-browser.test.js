const express = require('express');
const helmet = require('helmet');
const { LtiStrategy } = require('oauth1-provider');
const { launchErrorHandler, signForm } = require('oauth1-provider/lti');
const { audit, launchBrowser, openPage } = require('../support/browser');
const { serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { describeWith, onPath } = require('../support/programs');
const { CREDENTIALS } = require('../support/signer');

describeWith({ chromium: onPath('chromium') })('the page of a failed launch', () => {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());

  test("shows in another site's frame behind helmet's defaults, leads back, and passes axe", async () => {
    const tool = await serve(
      express().use(
        helmet(),
        guard(new LtiStrategy({ findConsumer }), { failWithError: true }),
        launchErrorHandler(),
      ),
    );
    const lms = await serve(
      express()
        .get('/course/:secret', (req, res) =>
          res.send(`<iframe src="/launch/${req.params.secret}"></iframe>`),
        )
        .get('/launch/:secret', (req, res) => {
          const fields = {
            lti_message_type: 'basic-lti-launch-request',
            lti_version: 'LTI-1p0',
            launch_presentation_return_url: `${lms.url}/back`,
          };
          const consumerSecret = req.params.secret === 'right' ? CREDENTIALS.secret : 'wrong';
          const url = `${tool.url.replace('127.0.0.1', 'localhost')}/launch`;
          res.send(signForm(url, fields, { consumerKey: CREDENTIALS.key, consumerSecret }).html);
        })
        .get('/back', (req, res) => res.type('text').send(`The tool says: ${req.query.lti_errormsg}`)),
    );
    const { page, complaints } = await openPage(browser);
    const frame = page.frameLocator('iframe');

    await page.goto(`${lms.url}/course/wrong`);
    await frame.getByRole('heading', { name: "The tool's secret or address is wrong" }).waitFor();
    expect(await frame.getByRole('link').count()).toBe(0);

    await page.goto(`${lms.url}/course/right`);
    await frame.getByRole('link', { name: 'Back to the course' }).click();
    await frame.getByText('The tool says: Some information is missing').waitFor();

    await page.goto(`${lms.url}/launch/right`, { waitUntil: 'commit' });
    await page.getByText('lacks resource_link_id').waitFor();
    await audit(page, 'launch-error');
    expect(complaints).toEqual([]);
  });
});
