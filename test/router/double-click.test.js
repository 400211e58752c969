const cookieSession = require('cookie-session');
const session = require('express-session');
const { createMemoryStore } = require('oauth1-provider');
const { clientFor, DEMO, statusOf } = require('../support/example');
const { EXPRESSES } = require('../support/http');
const { asAnn, startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const SESSIONS = [
  ['express-session', () => session({ secret: 's', resave: false, saveUninitialized: false })],
  ['cookie-session', () => cookieSession({ secret: 's' })],
];
const OWN = `/oauth/developer/consumer?key=${DEMO.consumerKey}`;

describe.each(EXPRESSES.flatMap(([name, express]) => SESSIONS.map((one) => [name, ...one, express])))(
  'a form that is sent twice, on %s with %s',
  (_express, _sessions, sessions, express) => {
    async function start() {
      const store = createMemoryStore();
      const app = await startRouter(express, {
        store,
        signedIn: [sessions(), asAnn],
        developers: { allow: () => true },
        consumer: { ownerId: 'ann' },
      });
      const events = [];
      for (const name of ['approved', 'denied', 'registered', 'rotated', 'removed'])
        app.provider.on(name, () => events.push(name));
      /** Two at once, and a third just after. */
      async function click(page, action, changes) {
        const send = () => app.visitor.submit(page, action, changes);
        return [...(await Promise.all([send(), send()])), await send()];
      }
      return { ...app, store, events, click };
    }

    test.each([
      [{}, 'oauth_verifier=', 'approved'],
      [{ cancel: 'cancel' }, 'user_refused', 'denied'],
    ])('the decision %j leads to the callback each time', async (changes, part, event) => {
      const { ask, visitor, click, events } = await start();
      const dialog = await visitor.open((await ask({ callback: 'https://app.test/cb' })).link);
      const locations = new Set((await click(dialog, '/authorize', changes)).map(({ location }) => location));
      expect([[...locations], events]).toEqual([[expect.stringContaining(part)], [event]]);
    });

    test.each([
      ['registered', '/oauth/developer', '/developer', { name: 'Mine', callbacks: 'oob' }],
      ['rotated', OWN, `/rotate?key=${DEMO.consumerKey}`, { overlap: '0' }],
    ])('one secret is %s, for this session and ten seconds', async (event, path, action, changes) => {
      const { url, visitor, store, clock, click, events } = await start();
      const page = await visitor.open(path);
      const answers = await click(page, action, changes);
      const [consumerKey, consumerSecret] = ['consumer-key', 'consumer-secret'].map(answers[0].textOf);
      for (const { textOf, headers } of answers)
        expect([textOf('consumer-secret'), headers.get('cache-control')]).toEqual([
          consumerSecret,
          'no-store',
        ]);
      expect(await statusOf(clientFor(url, { consumerKey, consumerSecret }).getRequestToken())).toBe('200');

      const other = new Visitor(url);
      await other.open(path);
      expect((await other.submit(page, action, changes)).status).toBe(403);
      clock.offset = 10_000;
      expect([(await visitor.submit(page, action, changes)).status, events]).toEqual([409, [event]]);
      const notes = (await store.notes.page({ after: '', limit: 10 })).map(({ value }) => value);
      expect(notes.length).toBeGreaterThan(0);
      for (const value of notes)
        expect(value + Buffer.from(value.split('.').at(-1), 'base64')).not.toMatch(/html|status/);
    });

    test('Remove succeeds each time', async () => {
      const { visitor, click, events } = await start();
      const answers = await click(await visitor.open(OWN), `/remove?key=${DEMO.consumerKey}`, {
        confirm: 'yes',
      });
      for (const { status, html } of answers)
        expect([status, html.includes('no app yet')]).toEqual([200, true]);
      expect(events).toEqual(['removed']);
    });

    test('a form that has failed is tried anew, once', async () => {
      const { ask, visitor, store, click, events } = await start();
      const dialog = await visitor.open((await ask({ callback: 'https://app.test/cb' })).link);
      jest.spyOn(store.grants, 'replace').mockRejectedValueOnce(new Error('Down.'));
      expect((await visitor.submit(dialog, '/authorize')).status).toBe(500);
      expect([(await click(dialog, '/authorize')).map(({ status }) => status), events]).toEqual([
        [302, 302, 302],
        ['approved'],
      ]);
    });
  },
);
