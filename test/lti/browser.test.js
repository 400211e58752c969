const fs = require('node:fs');
const path = require('node:path');
const express = require('express');
const { TwoLeggedStrategy } = require('oauth1-provider');
const { createOutcomes, signForm } = require('oauth1-provider/lti');
const { launchBrowser, openPage } = require('../support/browser');
const { appFolder, examplesIn, read } = require('../support/docs');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { describeWith, freePort, onPath, pythonWith, start } = require('../support/programs');

const python = pythonWith('lti');

describeWith({ chromium: onPath('chromium'), 'python3-lti': python })('in a browser', () => {
  let browser, lms;
  const seen = async () => (await fetch(`${lms}/seen`)).json();

  beforeAll(async () => {
    const [cwd, port] = [appFolder(), await freePort()];
    const tool = `http://localhost:${port}`;
    const script = path.join(__dirname, '../interop/programs/lms.py');
    lms = `http://127.0.0.1:${(await start(python, [script, `${tool}/config.xml`, 's!cret']).printed(/port (\d+)\./))[1]}`;
    fs.writeFileSync(path.join(cwd, 'tool.js'), examplesIn(read('docs/lti.md'), 'js')[0]);
    const env = { PORT: port, TOOL_URL: `${tool}/`, LMS_ORIGIN: lms, LTI_SECRET: 's!cret' };
    await start(process.execPath, ['tool.js'], { cwd, env }).printed(/config.xml/);
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  async function launched(route) {
    const { page } = await openPage(browser);
    await page.goto(lms + route);
    await page.getByRole('button', { name: 'Launch' }).click();
    return { page, frame: page.frameLocator('iframe') };
  }

  test("python3-lti reads the guide's XML, launches its tool in a frame, and gets the grade", async () => {
    const { page, frame } = await launched('/course');
    await frame.getByLabel('What is 6 times 7?').fill('42');
    await frame.getByRole('button', { name: 'Send' }).click();
    await frame.getByText('Thank you, Zoë.').waitFor();
    expect(await seen()).toMatchObject({
      config: { title: 'Quiz', canvas: { oauth_compliant: 'true' } },
      grade: { for: '{"id":"<Zoë & 7>"}', score: '1' },
    });
    expect(await page.context().cookies()).toEqual([]);
  });

  test('it takes each operation, and its refusal comes through', async () => {
    const outcome = { url: `${lms}/grades`, sourcedId: 'x' };
    const outcomes = createOutcomes({ consumerKey: 'my-lms', consumerSecret: 's!cret' });
    await outcomes.replace(outcome, 0.25);
    expect(await outcomes.read(outcome)).toBe(0.25);
    await outcomes.delete(outcome);
    expect(await outcomes.read(outcome)).toBeUndefined();
    const impostor = createOutcomes({ consumerKey: 'my-lms', consumerSecret: 'wrong' });
    await expect(impostor.replace(outcome, 1)).rejects.toThrow('Wrong signature, Zoë.');
  });

  test('it accepts the Content-Item answer, which sends itself', async () => {
    const { frame } = await launched('/pick');
    await frame.getByText('Added.').waitFor();
    expect((await seen()).picked).toMatchObject({
      valid: true,
      data: 'Zoë\r\n"<1>"',
      items: { '@graph': [{ '@type': 'LtiLinkItem', title: 'Quiz' }] },
    });
  });

  test('a signed form submits itself under a CSP nonce, whatever its fields hold', async () => {
    const fields = {
      submit: '</script>"\'&amp;',
      action: '\nZoë\r😀\r\n',
      'a\nb': ' \t ',
      forms: '\ud800\x85',
    };
    const app = express()
      .get('/', (req, res) => {
        const options = { consumerKey: 'k', consumerSecret: 's', cspNonce: 'abc' };
        const { html } = signForm(`http://${req.get('host')}/to?q=a b&copy=1`, fields, options);
        res.set('Content-Security-Policy', "script-src 'nonce-abc'").send(html);
      })
      .post('/to', guard(new TwoLeggedStrategy({ findConsumer: () => ({ consumer: 'c', secret: 's' }) })))
      .use(express.urlencoded(), (req, res) => res.type('text').send(JSON.stringify(req.body)));
    const { page } = await openPage(browser);
    await page.goto((await serve(app)).url, { waitUntil: 'commit' });
    await page.waitForURL(/\/to/);
    expect(JSON.parse(await page.textContent('body'))).toMatchObject({
      submit: fields.submit,
      action: '\r\nZoë\r\n😀\r\n',
    });
  });
});
