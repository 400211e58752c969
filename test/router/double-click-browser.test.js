// Playwright's own clicks wait for the page, and do not count on across pages as a real mouse's do.
const http = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { formScript } = require('oauth1-provider/router');
const { chromium } = require('playwright-core');
const { openPage } = require('../support/browser');
const { clientFor, startExample } = require('../support/example');
const { serve } = require('../support/http');
const { describeWith, onPath, run, start, until } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const GAPS = [120, 200, 300, 400];
/** Chromium counts clicks that are further apart as single ones. */
const DOUBLE_CLICK_MS = 500;
const CLICK = 'mousedown 1 mouseup 1';
const PROGRAMS = { chromium: onPath('chromium'), xvfb: onPath('Xvfb'), xdotool: onPath('xdotool') };

/** Or else the next click would count as one more of the last double click. */
const endClickSeries = () => sleep(DOUBLE_CLICK_MS + 100);

jest.setTimeout(240_000);

describeWith(PROGRAMS)('with a real mouse', () => {
  let env, browser, example, proxy;
  let users = 0;
  /** The proxy counts posts and their answers, and keeps those until `held` settles. */
  const network = { posts: 0, answers: 0, held: undefined };

  beforeAll(async () => {
    const screen = start('Xvfb', '-displayfd 1 -screen 0 1280x1200x24 -nolisten tcp'.split(' '), {
      stopSignal: 'SIGTERM',
    });
    env = { ...process.env, DISPLAY: `:${(await screen.printed(/^(\d+)\n/m))[1]}` };
    browser = await chromium.launch({
      executablePath: PROGRAMS.chromium,
      headless: false,
      env,
      args: ['--disable-gpu', '--no-proxy-server', '--window-position=0,0', '--window-size=1280,1200'],
      ignoreDefaultArgs: ['--disable-back-forward-cache'],
    });
    example = await startExample();
  });
  beforeEach(async () => {
    proxy = await serve((req, res) => {
      const { method, headers } = req;
      if (method === 'POST') network.posts++;
      const pass = async (answer) => {
        if (method === 'POST') {
          network.answers++;
          await network.held;
        }
        answer.pipe(res.writeHead(answer.statusCode, answer.headers));
      };
      req.pipe(http.request(example.url + req.url, { method, headers }, pass));
    });
  });
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  afterAll(() => browser.close());

  async function xdotool(words) {
    expect(await run('xdotool', words.split(' '), { env })).toMatchObject({ code: 0 });
  }

  /** Input arrives in order, so the browser has by then handled all earlier clicks. */
  const pointAt = (target) =>
    until(async () => {
      const { x, y, isUnder } = await target.evaluate((element) => {
        const view = element.ownerDocument.defaultView;
        const { left, top, width, height } = element.getBoundingClientRect();
        return {
          x: Math.round(view.screenX + (view.outerWidth - view.innerWidth) / 2 + left + width / 2),
          y: Math.round(view.screenY + view.outerHeight - view.innerHeight + top + height / 2),
          isUnder: element.matches(':hover'),
        };
      });
      if (!isUnder) await xdotool(`mousemove ${x - 1} ${y} mousemove_relative 1 0`);
      return isUnder && { x, y };
    });

  /** A new user, with a window, and a visitor who sets things up for them. */
  async function newUser(options) {
    const visitor = await new Visitor(example.url).signUp(`user${users++}`);
    const { page, complaints } = await openPage(browser, { baseURL: proxy.url, viewport: null, ...options });
    const cookies = [...visitor.cookies].map(([name, value]) => ({ name, value, url: proxy.url }));
    await page.context().addCookies(cookies);
    return { visitor, page, complaints };
  }

  const rowsAt = async (visitor, path, verb) =>
    (await visitor.open(path)).html.split(`aria-label="${verb} `).length - 1;

  // Each opens a page, and gives a function that counts how often its form has acted.
  const FORMS = {
    async Allow({ page }) {
      let visits = 0;
      const consumer = await serve(async (req, res) => {
        if (!req.url.startsWith('/cb')) return res.end();
        visits++;
        const exchange = example.client.getAccessToken(token, { callbackUrl: consumer.url + req.url });
        const outcome = await exchange.then(
          () => 'Connected',
          () => 'Failed',
        );
        res.setHeader('content-type', 'text/html').end(`<!doctype html><h1>${outcome}</h1>`);
      });
      const token = await example.client.getRequestToken({ callback: `${consumer.url}/cb` });
      await page.goto(`/oauth/authorize?oauth_token=${token.token}`);
      return () => visits;
    },
    async Revoke({ page, visitor }) {
      const count = () => rowsAt(visitor, '/oauth/apps', 'Revoke');
      for (let row = await count(); row < 4; row++) {
        const app = { name: `App ${row}`, callbacks: 'oob' };
        const { textOf } = await visitor.submit(await visitor.open('/oauth/developer'), '/developer', app);
        const client = clientFor(example.url, {
          consumerKey: textOf('consumer-key'),
          consumerSecret: textOf('consumer-secret'),
        });
        const token = await client.getRequestToken();
        const { verifier } = await visitor.decide(client.authorizationUrl(token));
        await client.getAccessToken(token, { verifier });
      }
      await page.goto('/oauth/apps');
      // With the notice of a revocation already on the page, the next row comes to stand just where this one did.
      await Promise.all([
        page.waitForEvent('load'),
        page.getByRole('button', { name: 'Revoke' }).last().click(),
      ]);
      return async () => 3 - (await count());
    },
    async Delete({ page, visitor }) {
      const count = () => rowsAt(visitor, '/photos', 'Delete');
      for (let row = await count(); row < 3; row++)
        await visitor.submit(await visitor.open('/photos'), '/photos', { title: `Photo ${row}` });
      await page.goto('/photos');
      return async () => 3 - (await count());
    },
  };

  /** Opens the form and double-clicks it. With `holdUntil`, the answer waits for the clicks and then for that. */
  async function doubleClick(user, name, gap, holdUntil) {
    const { page } = user;
    const timesActed = await FORMS[name](user);
    await pointAt(page.getByRole('button', { name }).first());
    await page.evaluate('window.isOld = true');
    let release;
    Object.assign(network, {
      posts: 0,
      answers: 0,
      held: holdUntil && new Promise((resolve) => (release = resolve)),
    });
    await endClickSeries();
    const startedAt = performance.now();
    await xdotool(`${CLICK} sleep ${gap / 1000} ${CLICK}`);
    const wasDouble = performance.now() - startedAt < DOUBLE_CLICK_MS;
    await holdUntil?.();
    release?.();
    await until(() =>
      page
        .evaluate('!window.isOld')
        .then((isNew) => isNew && pointAt(page.locator('h1')))
        // The page may be replaced meanwhile.
        .catch(() => false),
    );
    // A busy machine may stretch the gap, and two single clicks prove nothing.
    if (!wasDouble) return doubleClick(user, name, Math.max(GAPS[0], gap - 50), holdUntil);
    return { acted: await timesActed(), posts: network.posts, heading: await page.innerText('h1') };
  }

  test.each([
    ['Allow', 'Connected'],
    ['Revoke', expect.stringMatching(/apps/i)],
    ['Delete', 'Your photos'],
  ])('a double click on %s acts once, whether the answer is quick or slow', async (name, heading) => {
    const user = await newUser();
    for (const holdUntil of [undefined, () => sleep(100)]) {
      for (const gap of GAPS)
        expect({ gap, ...(await doubleClick(user, name, gap, holdUntil)) }).toEqual({
          gap,
          acted: 1,
          posts: 1,
          heading,
        });
    }
    expect(user.complaints).toEqual([]);
  });

  test.each(['Revoke', 'Delete'])('with scripts off, %s acts once and says so', async (name) => {
    const user = await newUser({ javaScriptEnabled: false });
    const timesActed = await FORMS[name](user);
    await pointAt(user.page.getByRole('button', { name }).first());
    let release;
    Object.assign(network, { posts: 0, answers: 0, held: new Promise((resolve) => (release = resolve)) });
    await endClickSeries();
    for (const answers of [1, 2]) {
      await xdotool(CLICK);
      await until(() => network.answers === answers);
    }
    release();
    await user.page.getByRole('heading', { name: 'This has been done already' }).waitFor();
    expect(await timesActed()).toBe(1);
  });

  test('the keyboard sends a form', async () => {
    const user = await newUser();
    for (const key of ['Return', 'space']) {
      const timesActed = await FORMS.Delete(user);
      await pointAt(user.page.locator('h1'));
      await user.page.getByRole('button', { name: 'Delete' }).first().focus();
      Object.assign(network, { posts: 0, held: undefined });
      await Promise.all([user.page.waitForEvent('load'), xdotool(`key ${key}`)]);
      expect(await timesActed()).toBe(1);
      expect(network.posts).toBe(1);
    }
  });

  // This page may be cached, so Back can bring it back with the script's state. Playwright loses track of it then,
  // so the page itself reports when the pointer comes to its button.
  test.each([
    [
      'Back',
      (res) => res.setHeader('content-type', 'text/html').end('<!doctype html><h1>Sent</h1>'),
      'alt+Left',
    ],
    ['a failed request', (res) => res.destroy(), 'alt+Left'],
    ['Stop', () => {}, 'Escape'],
  ])('after %s, the form can be sent again', async (_name, answer, key) => {
    const seen = { posts: 0, hovers: 0, hasEnded: false };
    let respond = answer;
    const site = await serve((req, res) => {
      if (req.url === '/send') {
        seen.posts++;
        return respond(res.on('close', () => (seen.hasEnded = true)));
      }
      if (req.url === '/hover') seen.hovers++;
      res.setHeader('content-type', 'text/html').end(`<!doctype html>${formScript.html}
        <form method="post" action="/send"><button onmouseover="fetch('/hover', { method: 'POST' })">Send</button></form>`);
    });
    const { page } = await openPage(browser, { viewport: null });
    await page.goto(site.url);
    const { x, y } = await pointAt(page.getByRole('button'));
    await until(() => seen.hovers);
    await endClickSeries();
    await xdotool(CLICK);
    await until(() => seen.posts);
    // Chromium's error page has a heading too, and takes keys only once it is shown.
    if (key !== 'Escape') await pointAt(page.locator('h1'));
    const { hovers } = seen;
    await xdotool(`key ${key}`);
    await until(async () => {
      await xdotool(`mousemove ${x} ${y + 100} sleep 0.05 mousemove ${x} ${y} sleep 0.05`);
      return seen.hasEnded && seen.hovers > hovers;
    });
    const sentAgain = new Promise((resolve) => (respond = (res) => resolve(res.end().req.method)));
    await endClickSeries();
    await xdotool(CLICK);
    expect(await sentAgain).toBe('POST');
  });
});
