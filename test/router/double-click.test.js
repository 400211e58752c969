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

    /** Exactly one answer is `status`, and the others say that it has been done and lead to `link`. */
    function expectOnce(answers, status, link) {
      const repeats = answers.filter((answer) => answer.status !== status);
      expect(repeats.map((answer) => answer.status)).toEqual([409, 409]);
      for (const { html } of repeats) {
        expect(html).toContain('This has been done already');
        expect(html).toContain(`href="${link}"`);
      }
      return answers.find((answer) => answer.status === status);
    }

    test.each([
      [{}, 'oauth_verifier=', 'approved'],
      [{ cancel: 'cancel' }, 'user_refused', 'denied'],
    ])('the decision %j leads to the callback once', async (changes, part, event) => {
      const { ask, visitor, click, events } = await start();
      const dialog = await visitor.open((await ask({ callback: 'https://app.test/cb' })).link);
      const answers = await click(dialog, '/authorize', changes);
      expect(expectOnce(answers, 302, 'https://app.test').location).toContain(part);
      expect(events).toEqual([event]);
    });

    test('a decision that another session of the user has made counts as done', async () => {
      const { url, ask, visitor } = await start();
      const { link } = await ask();
      const dialog = await visitor.open(link);
      await new Visitor(url).decide(link);
      expect(await visitor.submit(dialog, '/authorize', { cancel: '' })).toMatchObject({
        status: 409,
        html: expect.stringContaining('You have allowed this app already'),
      });
    });

    test('so does one whose token has been exchanged since', async () => {
      const { url, ask, client, visitor } = await start();
      const { token, link } = await ask();
      const dialog = await visitor.open(link);
      await client.getAccessToken(token, { verifier: (await new Visitor(url).decide(link)).verifier });
      expect((await visitor.submit(dialog, '/authorize')).html).toContain('This has been done already');
    });

    test('an Allow after a Deny is told of the Deny', async () => {
      const { ask, visitor } = await start();
      const dialog = await visitor.open((await ask()).link);
      await visitor.submit(dialog, '/authorize', { cancel: '' });
      expect((await visitor.submit(dialog, '/authorize')).html).toContain('You have denied this app already');
    });

    test.each([
      ['registered', '/oauth/developer', '/developer', { name: 'Mine', callbacks: 'oob' }],
      ['rotated', OWN, `/rotate?key=${DEMO.consumerKey}`, { overlap: '0' }],
    ])('one secret is %s, and no answer is stored', async (event, path, action, changes) => {
      const { url, visitor, store, click, events } = await start();
      const answers = await click(await visitor.open(path), action, changes);
      const { textOf } = expectOnce(answers, 200, '/oauth/developer');
      const [consumerKey, consumerSecret] = ['consumer-key', 'consumer-secret'].map(textOf);
      expect(await statusOf(clientFor(url, { consumerKey, consumerSecret }).getRequestToken())).toBe('200');
      expect(events).toEqual([event]);
      expect((await store.notes.page({ after: '', limit: 10 })).filter(({ value }) => value)).toEqual([]);
    });

    test('Remove removes once', async () => {
      const { visitor, click, events } = await start();
      const answers = await click(await visitor.open(OWN), `/remove?key=${DEMO.consumerKey}`, {
        confirm: 'yes',
      });
      expect(expectOnce(answers, 200, '/oauth/developer').html).toContain('no app yet');
      expect(events).toEqual(['removed']);
    });

    test('a wrong form is never called done', async () => {
      const { visitor, click } = await start();
      const answers = await click(await visitor.open('/oauth/developer'), '/developer', { name: ' ' });
      expect(answers.map(({ status }) => status)).toEqual([400, 400, 400]);
    });

    test('a decision that has failed is tried anew, once', async () => {
      const { ask, visitor, store, click, events } = await start();
      const dialog = await visitor.open((await ask({ callback: 'https://app.test/cb' })).link);
      jest.spyOn(store.grants, 'replace').mockRejectedValueOnce(new Error('Down.'));
      expect((await visitor.submit(dialog, '/authorize')).status).toBe(500);
      expectOnce(await click(dialog, '/authorize'), 302, 'https://app.test');
      expect(events).toEqual(['approved']);
    });

    test('a second Revoke is called done only once it is, though the first one fails', async () => {
      const { provider, visitor, store } = await start();
      await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
      const page = await visitor.open('/oauth/apps');
      let second;
      jest.spyOn(store.grants, 'page').mockImplementationOnce(async () => {
        second = await visitor.submit(page, '/revoke');
        throw new Error('Down.');
      });
      expect((await visitor.submit(page, '/revoke')).status).toBe(500);
      expect(second.status).toBe(409);
      expect(await provider.grants.list({ userId: 'ann' })).toEqual([]);
    });

    test('so is a revocation', async () => {
      const { provider, visitor, store, click } = await start();
      await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
      const page = await visitor.open('/oauth/apps');
      jest.spyOn(store.grants, 'page').mockRejectedValueOnce(new Error('Down.'));
      expect((await visitor.submit(page, '/revoke')).status).toBe(500);
      expectOnce(await click(page, '/revoke'), 200, '/oauth/apps');
      expect(await provider.grants.list({ userId: 'ann' })).toEqual([]);
    });
  },
);
