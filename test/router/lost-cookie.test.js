const cookieSession = require('cookie-session');
const express = require('express');
const session = require('express-session');
const { asAnn, startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const onServer = (cookie) => session({ secret: 's', resave: false, saveUninitialized: false, cookie });

async function start(sessions) {
  const started = await startRouter(express, { signedIn: [sessions, asAnn] });
  const refusals = [];
  started.provider.on('refused', ({ advice }) => refusals.push(advice));
  return { ...started, refusals, dialog: await started.visitor.open((await started.ask()).link) };
}

test.each([
  ['express-session', () => onServer({ secure: true })],
  ['cookie-session', () => cookieSession({ secret: 's', secure: true })],
])('a secure cookie that %s never set is named, with its cause', async (_name, sessions) => {
  const { visitor, dialog, refusals } = await start(sessions());
  const { status, html } = await visitor.submit(dialog, '/authorize');
  expect({ status, html }).toEqual({
    status: 400,
    html: expect.stringMatching(/could not set its cookie[^]*cookie did not arrive/),
  });
  expect(html).not.toContain('has been used');
  expect(refusals).toEqual([expect.stringMatching(/cookie did not arrive.*X-Forwarded-Proto.*trust proxy/)]);
});

describe.each([
  ['express-session', () => onServer()],
  ['cookie-session', () => cookieSession({ secret: 's' })],
])('with %s', (_name, sessions) => {
  test.each([{}, { cookie: 'theme=dark' }])(
    'a form that comes with %j is told of the cookie',
    async (headers) => {
      const { url, dialog, refusals } = await start(sessions());
      const body = new URLSearchParams({
        transaction_id: /name="transaction_id" value="(\w+)"/.exec(dialog.html)[1],
      });
      for (const route of ['authorize', 'apps/revoke']) {
        const answer = await fetch(`${url}/oauth/${route}`, { method: 'POST', body, headers });
        expect(await answer.text()).toContain('cookie did not arrive');
      }
      expect(refusals).toEqual([expect.stringMatching(/cookie did not arrive.*share the session store/)]);
    },
  );

  test('a form that is merely stale is not', async () => {
    const { url, visitor, dialog, refusals } = await start(sessions());
    await visitor.submit(dialog, '/authorize', { cancel: '' });
    const other = new Visitor(url);
    await other.open('/oauth/apps');
    for (const who of [visitor, other])
      expect((await who.submit(dialog, '/authorize')).html).not.toContain('cookie');
    expect(refusals.slice(0, 2)).toEqual(Array(2).fill(expect.stringContaining('already decided')));
  });
});
