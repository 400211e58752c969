const { createHmac } = require('node:crypto');
const express = require('express');
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const workspaceApps = require('../../docs/examples/workspace-apps');
const { examplesUnder } = require('../support/docs');
const { clientFor, DEMO } = require('../support/example');
const { serve } = require('../support/http');
const { asAnn, startRouter } = require('../support/router-app');
const { Visitor } = require('../support/visitor');

const [ACME, BETA] = [
  { id: 'acme', name: 'Acme <Ltd>' },
  { id: 'beta', name: 'Beta' },
];
const { consumerKey } = DEMO;
const callback = 'https://app.test/cb';
const textOf = ({ html }) => html.replace(/<style>[^]*<\/script>|<[^>]*>/g, '');

async function start(options) {
  const own = { tenants: [ACME, BETA] };
  const app = await startRouter(express, { providerOptions: { tenantsOf: () => own.tenants }, ...options });
  const issue = (tenantId) => app.provider.grants.issue(consumerKey, { userId: 'ann', tenantId });
  const tenantIds = async () =>
    (await app.provider.grants.list({ userId: 'ann' })).map(({ tenantId }) => tenantId).sort();
  const open = async (params) => app.visitor.open((await app.ask({ callback, params })).link);
  return Object.assign(own, app, { issue, tenantIds, open });
}

test('the dialog offers the choice, names the only tenant, and says so if there is none', async () => {
  const app = await start();
  const { token, link } = await app.ask();
  expect((await app.visitor.open(link)).html).toContain('<option value="acme">Acme &lt;Ltd&gt;</option>');
  expect(textOf(await app.visitor.decide(link))).toContain('one has to be chosen');
  await app.client.getAccessToken(token, {
    verifier: (await app.visitor.decide(link, { tenant: 'beta' })).verifier,
  });
  expect(await app.tenantIds()).toEqual(['beta']);
  expect(textOf(await app.open())).toContain('access to Beta already');

  app.tenants = [ACME];
  const named = textOf(await app.open());
  expect(named).toContain('for the workspace Acme');
  expect(named).not.toContain('already');
  app.tenants = [];
  const dialog = await app.open();
  expect(textOf(dialog)).toContain('in no workspace');
  expect(dialog.html).not.toContain('>Allow</button>');
  expect((await app.visitor.submit(dialog, '/authorize', { cancel: '' })).location).toContain('user_refused');
});

test('a dialog from an ended session keeps its tenant', async () => {
  const { visitor, open } = await start();
  const dialog = await open();
  visitor.cookies.clear();
  await visitor.open('/oauth/apps');
  expect((await visitor.submit(dialog, '/authorize', { tenant: 'beta' })).html).toContain(
    'name="tenant"><option value="beta">',
  );
});

test("the dialog is skipped only with no choice to make, and for that tenant's own grant and decisions", async () => {
  const app = await start({ skipDialog: ({ isGranted }) => isGranted });
  const skips = async (tenants, scope) => {
    app.tenants = tenants;
    return (await app.open({ scope })).status === 302;
  };
  await app.issue('acme');
  expect(await skips([ACME, BETA], 'read')).toBe(false);
  expect(await skips([BETA], 'read')).toBe(false);
  expect(await skips([ACME], 'read write')).toBe(true);

  app.tenants = [ACME, BETA];
  await app.visitor.submit(await app.open(), '/authorize', { tenant: 'acme', scope: 'read' });
  await app.visitor.submit(await app.open(), '/authorize', { tenant: 'beta' });
  expect(await skips([ACME], 'write')).toBe(false);
  expect(await skips([ACME], 'read')).toBe(true);
});

test('the page of apps has a row for each app and tenant, and Revoke ends only its own', async () => {
  const app = await start();
  await app.provider.grants.import({ consumerKey, userId: 'ann', token: 't', secret: 's', createdAt: 1e12 });
  for (const tenantId of ['acme', 'beta']) await app.issue(tenantId);
  app.tenants = [ACME];
  const page = await app.visitor.open('/oauth/apps');
  expect(textOf(page)).toMatch(/Print Shop\n[^]*Print Shop in Acme[^]*Print Shop in beta\s+You have left/);
  const rest = await app.visitor.submit(page, '/revoke');
  expect(await app.tenantIds()).toEqual(['acme', 'beta']);
  expect(textOf(await app.visitor.submit(rest, '/revoke'))).toContain(
    'Print Shop in Acme &lt;Ltd&gt; has no access',
  );
  expect(await app.tenantIds()).toEqual(['beta']);
});

test('a personal token is for one tenant', async () => {
  const app = await start({
    developers: { allow: () => true, personalTokens: true },
    consumer: { ownerId: 'ann' },
  });
  const open = () => app.visitor.open(`/oauth/developer/consumer?key=${consumerKey}`);
  const make = async (tenant) =>
    (await app.visitor.submit(await open(), `/token?key=${consumerKey}`, { tenant })).status;
  expect(await make('other')).toBe(400);
  expect(await make('beta')).toBe(200);
  expect(await app.tenantIds()).toEqual(['beta']);
  expect(textOf(await open())).toContain('for the workspace Beta');
});

test("the manual's recipe lets an administrator see and revoke a workspace's apps, and no others", async () => {
  const app = await start();
  for (const tenantId of ['acme', 'acme', 'beta']) await app.issue(tenantId);
  const { url } = await serve(
    express().use(
      asAnn,
      workspaceApps(app.provider, (_user, id) => id === 'acme'),
    ),
  );
  const remove = (id) => fetch(`${url}/workspaces/${id}/apps/${consumerKey}`, { method: 'DELETE' });
  expect(await (await fetch(`${url}/workspaces/acme/apps`)).json()).toEqual([
    { key: consumerKey, name: 'Print Shop' },
  ]);
  expect((await remove('beta')).status).toBe(403);
  expect(await (await remove('acme')).json()).toEqual({ revoked: 2 });
  expect(await app.tenantIds()).toEqual(['beta']);
});

test("the manual's recipe serves an app whose sign-in is a JWT cookie", async () => {
  const signatureOf = (text) => createHmac('sha256', 'key').update(text).digest('base64url');
  const claims = [{ alg: 'HS256' }, { sub: 'ann' }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  function requireJwtCookie(req, res, next) {
    const [, text, payload, signature] = /jwt=([\w-]+\.([\w-]+))\.([\w-]+)/.exec(req.headers.cookie) ?? [];
    if (!text || signature !== signatureOf(text)) return res.sendStatus(401);
    req.user = { id: JSON.parse(Buffer.from(payload, 'base64url')).sub };
    return next();
  }
  const provider = createProvider({ store: createMemoryStore(), findUser: (id) => ({ id }) });
  await provider.consumers.register({
    name: 'App',
    key: consumerKey,
    secret: DEMO.consumerSecret,
    callbacks: ['oob'],
  });
  const scope = { require, app: express(), provider, createRouter, sessionSecret: 's', requireJwtCookie };
  new Function(...Object.keys(scope), examplesUnder('router', 'Signing in', 'js')[0])(
    ...Object.values(scope),
  );
  const { url } = await serve(scope.app);
  const [client, visitor] = [clientFor(url), new Visitor(url)];
  visitor.cookies.set('jwt', `${claims}.${signatureOf(claims)}`);
  const token = await client.getRequestToken();
  await client.getAccessToken(token, {
    verifier: (await visitor.decide(client.authorizationUrl(token))).verifier,
  });
  expect(await provider.grants.list({ userId: 'ann' })).toHaveLength(1);
});
