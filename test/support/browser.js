const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { AxeBuilder } = require('@axe-core/playwright');
const { chromium } = require('playwright-core');

const AXE = fs.readFileSync(require.resolve('axe-core/axe.min.js'), 'utf8');
const LOOKS = [
  ['desktop', 1280, 'light'],
  ['desktop', 1280, 'dark'],
  ['phone', 360, 'light'],
  ['phone', 360, 'dark'],
];

/** Connects to the one browser of the run. `close()` closes only what this connection has opened. */
const launchBrowser = () => chromium.connect(process.env.TEST_BROWSER);

async function openPage(browser, options) {
  const page = await (await browser.newContext(options)).newPage();
  page.setDefaultTimeout(90_000);
  const complaints = [];
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()),
  );
  const press = async (name, role = 'button') => {
    await Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).click()]);
  };
  const fill = (label, value) => page.getByLabel(label, { exact: true }).fill(value);
  return { page, press, fill, complaints };
}

// AxeBuilder never clears a timer of one second, which would hold up the worker's exit.
let axeTimersEnded;
afterAll(() => axeTimersEnded);

/** Set SCREENSHOTS to a folder to see each page too. */
async function audit(page, name) {
  for (const [device, width, colorScheme] of LOOKS) {
    await page.setViewportSize({ width, height: 760 });
    await page.emulateMedia({ colorScheme });
    // The other mode opens a second page for each run, which only frames from other origins need.
    const { violations } = await new AxeBuilder({ page, axeSource: AXE }).setLegacyMode().analyze();
    axeTimersEnded = sleep(1000);
    const overflow = await page.evaluate('document.documentElement.scrollWidth - innerWidth');
    expect({
      name,
      device,
      overflow,
      violations: violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    }).toEqual({ name, device, overflow: 0, violations: [] });
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: path.join(process.env.SCREENSHOTS, `${name}-${device}-${colorScheme}.png`),
        fullPage: true,
      });
  }
}

module.exports = { audit, launchBrowser, openPage };
