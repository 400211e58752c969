const express = require('express');
const { adminApp } = require('../support/admin');
const { startRouter } = require('../support/router-app');

const OWN = '/oauth/developer/consumer?key=demo-key';

async function start() {
  const { store, admin } = await adminApp();
  const developers = { allow: () => true, scopes: ['read', 'write'], needsApproval: true };
  const app = await startRouter(express, { store, developers, consumer: { ownerId: 'ann' } });
  const { visitor, provider } = app;
  const edit = async (changes, page) => visitor.submit(page ?? (await visitor.open(OWN)), OWN, changes);
  return { ...app, admin, edit, stored: () => provider.consumers.find('demo-key') };
}

test('an edit between show and enable makes enable fail', async () => {
  const { admin, edit, stored } = await start();
  await edit({ name: 'Harmless' });
  expect((await admin('consumers show demo-key')).stdout).toMatch(/state +waiting/);
  await edit({ name: 'Your Bank' });
  expect(await admin('consumers enable demo-key --actor op')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('has changed since it was shown'),
  });
  expect(await stored()).toMatchObject({ disabled: true, reviewed: false });
  await admin('consumers show demo-key');
  await admin('consumers enable demo-key');
  expect(await stored()).toMatchObject({ name: 'Your Bank', disabled: false, reviewed: true });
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
