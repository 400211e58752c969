const { audit, launchBrowser, openPage } = require('../support/browser');
const { startLtiGuide } = require('../support/lti-guide');
const { describeWith, onPath } = require('../support/programs');

describeWith({ chromium: onPath('chromium') })("oauth1 lms, with the guide's tool in a browser", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  test('grades, selected content and refusals appear beside the tool', async () => {
    const lms = await startLtiGuide();
    const { page, complaints } = await openPage(browser);
    const click = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
    const frame = page.frameLocator('iframe');
    async function answer(text, within = frame) {
      await within.getByLabel('What is 6 times 7?').fill(text);
      await click('Send', within);
      await within.getByText('Thank you, Test').waitFor();
    }
    await page.goto(lms.page.href);
    await audit(page, 'lms-empty');
    await page.setViewportSize({ width: 1280, height: 760 });

    await page.route('**/records', (route) => route.abort(), { times: 1 });
    await page.getByText('The LMS does not answer.').waitFor();
    await click('Launch');
    await answer('42');
    await page.getByRole('row', { name: 'Test Student 1 1' }).waitFor();
    expect(complaints).toEqual([]);

    await click('Select content as the teacher');
    await frame.getByText('Items added to the course: 1').waitFor();
    await click('Launch item-1');
    await frame.getByLabel('What is 6 times 7?').waitFor();
    expect(await frame.locator('body').evaluate('document.referrer')).toBe(`${lms.page.origin}/`);
    await answer('4'.repeat(500));
    await page.getByRole('row', { name: 'Test Student item-1 0' }).waitFor();

    await page.getByLabel('User').selectOption('Test Teacher');
    const [popup] = await Promise.all([page.context().waitForEvent('page'), click('Launch in a new window')]);
    await answer('42', popup);
    await popup.close();
    await page.getByRole('row', { name: 'Test Teacher 1 1' }).waitFor();

    await fetch(`${lms.page.origin}/grades`, { method: 'POST', body: '<a/>' });
    await page.getByText('Sign the call in an Authorization header').waitFor();
    await audit(page, 'lms-in-use');
    // On a phone, which the audit leaves it as, each row of grades still has at most two lines.
    expect(
      (await page.getByRole('row', { name: 'Test Student item-1 0' }).boundingBox()).height,
    ).toBeLessThan(70);

    await page.setViewportSize({ width: 360, height: 400 });
    await click('Launch item-1');
    expect((await page.locator('iframe').boundingBox()).y).toBeGreaterThan(-1);
    await frame.getByLabel('What is 6 times 7?').waitFor();
    await page.setViewportSize({ width: 1280, height: 2000 });

    await lms.stopLms();
    await page.getByText('The LMS does not answer.').waitFor();
    await lms.restartLms();
    await page.getByText('This tab is from an earlier run.').waitFor();
    await click('Launch');
    await frame.getByText('It is a new one at each start.').waitFor();
  }, 180_000);
});
