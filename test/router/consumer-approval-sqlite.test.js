const { hash } = require('node:crypto');
const { userInfo } = require('node:os');
const express = require('express');
const { adminApp } = require('../support/admin');
const { shell } = require('../support/docs');
const { scratchFolder } = require('../support/programs');
const { startRouter } = require('../support/router-app');

const OWN = '/oauth/developer/consumer?key=demo-key';

async function start() {
  const { store, admin, adminProcess, json } = await adminApp();
  const developers = { allow: () => true, scopes: ['read', 'write'], needsApproval: true };
  const app = await startRouter(express, { store, developers, consumer: { ownerId: 'ann' } });
  const { visitor, provider } = app;
  const edit = async (changes, page) => visitor.submit(page ?? (await visitor.open(OWN)), OWN, changes);
  return {
    ...app,
    store,
    admin,
    adminProcess,
    json,
    edit,
    stored: () => provider.consumers.find('demo-key'),
  };
}

test('an edit between show and enable makes enable fail, whatever a colleague is shown', async () => {
  const { admin, json, edit, stored } = await start();
  await edit({ name: 'Harmless' });
  const mine = await json('consumers show demo-key');
  await edit({ name: 'Your Bank' });
  const theirs = await json('consumers show demo-key');
  expect(await admin(`consumers enable demo-key --shown ${mine.digest}`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('has changed since it was shown'),
  });
  expect(await stored()).toMatchObject({ disabled: true, reviewed: false });
  await admin(`consumers enable demo-key --shown ${theirs.digest}`);
  expect(await stored()).toMatchObject({ name: 'Your Bank', disabled: false, reviewed: true });
});

test('show stores nothing, and prints a command that a shell can run', async () => {
  const { store, adminProcess, edit, stored } = await start();
  await edit({ name: 'Harmless' });
  const notes = await store.notes.page({ limit: 100 });
  const { stdout } = await adminProcess('consumers show demo-key');
  expect(stdout).toMatch(/state +waiting/);
  expect(await store.notes.page({ limit: 100 })).toEqual(notes);
  expect((await shell(stdout.trim().split('\n').at(-1), scratchFolder()).ended).code).toBe(0);
  expect(await stored()).toMatchObject({ disabled: false, reviewed: true });
});

test("a waiting consumer needs its digest, and an earlier release's note is none", async () => {
  const { store, admin, json, edit, stored } = await start();
  await edit({ name: 'Harmless' });
  const { digest } = await json('consumers show demo-key');
  const id = `shown:${hash('sha256', JSON.stringify([userInfo().username, 'demo-key']), 'base64url')}`;
  await store.notes.put([{ id, value: digest, expiresAt: null }]);
  const { code, stderr } = await admin('consumers enable demo-key');
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining('needs --shown') });
  expect(stderr).not.toContain(digest);
  expect((await admin(['consumers', 'enable', 'demo-key', '--shown', ''])).code).toBe(1);
  expect((await stored()).disabled).toBe(true);

  await store.notes.put([{ id, value: 'outdated', expiresAt: null }]);
  expect((await admin(`consumers enable demo-key --shown ${digest}`)).code).toBe(0);
});

test('lifting a ban needs a digest only if the owner has edited meanwhile', async () => {
  const { admin, edit, stored } = await start();
  await admin('consumers disable demo-key');
  expect((await admin('consumers enable demo-key')).code).toBe(0);
  expect(await stored()).toMatchObject({ disabled: false, reviewed: false });
  await admin('consumers disable demo-key');
  await edit({ name: 'Your Bank' });
  expect((await admin('consumers enable demo-key')).code).toBe(2);
  expect((await stored()).disabled).toBe(true);
});

test('disabling a new consumer and enabling it again is no approval', async () => {
  const { admin, provider, visitor } = await start();
  const form = await visitor.open('/oauth/developer');
  const key = (await visitor.submit(form, '/developer', { name: 'New', callbacks: 'oob' })).textOf(
    'consumer-key',
  );
  await admin(`consumers disable ${key}`);
  expect((await admin(`consumers enable ${key}`)).code).toBe(2);
  expect((await provider.consumers.find(key)).disabled).toBe(true);
});

test('enable takes the consumer as it was shown', async () => {
  const { provider, edit, stored } = await start();
  await edit({ name: 'Harmless' });
  const shown = await stored();
  await edit({ callbacks: 'https://other.test/' });
  await expect(provider.consumers.enable('demo-key', { shown })).rejects.toThrow('has changed');
  expect(await provider.consumers.enable('demo-key', { shown: await stored() })).toMatchObject({
    disabled: false,
  });
});

test('a banned consumer is not shown as waiting, whatever its owner edits', async () => {
  const { provider, edit, stored } = await start();
  expect((await edit({ name: 'One' })).html).toContain('waiting for approval');
  await provider.consumers.disable('demo-key');
  expect((await edit({ name: 'Two' })).html).toContain('has disabled this app');
  expect(await stored()).toMatchObject({ disabled: true, disabledReason: 'operator' });
});

test('a stale form changes only the scopes that its user has ticked or unticked', async () => {
  const { provider, visitor, edit, stored } = await start();
  const withBoth = await visitor.open(OWN);
  await provider.consumers.update('demo-key', { scopes: ['read'] });
  await edit({ name: 'Renamed' }, withBoth);
  expect(await stored()).toMatchObject({ name: 'Renamed', scopes: ['read'] });
  const refused = await edit({ name: ' ' }, withBoth);
  await edit({ name: 'Again' }, refused);
  expect(await stored()).toMatchObject({ name: 'Again', scopes: ['read'] });

  const withRead = await visitor.open(OWN);
  await provider.consumers.update('demo-key', { scopes: ['read', 'write'] });
  await edit({ scopes: undefined }, withRead);
  expect((await stored()).scopes).toEqual(['write']);
});

test('a stale form undoes no newer name, site or callback', async () => {
  const { provider, visitor, edit, stored } = await start();
  await provider.consumers.update('demo-key', { callbacks: ['https://a.test/', 'https://b.test/'] });
  const stale = await visitor.open(OWN);
  const newer = { name: 'Newer', site: 'https://c.test/', callbacks: ['https://b.test/', 'https://c.test/'] };
  await provider.consumers.update('demo-key', newer);
  await edit({ callbacks: 'https://a.test/\r\nhttps://b.test/\r\nhttps://d.test/' }, stale);
  expect(await stored()).toMatchObject({ ...newer, callbacks: [...newer.callbacks, 'https://d.test/'] });
});
