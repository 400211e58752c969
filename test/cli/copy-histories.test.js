const express = require('express');
const { createMemoryStore } = require('oauth1-provider');
const { contentsOf, copyBetween, populate, providerOver } = require('../support/copy');
const { startRouter } = require('../support/router-app');
// A source, and what that release's command made of it, once to the end and once up to its last check.
const LEFT_BY_2_0_0 = require('./copy-left-by-2.0.0.json');

const DAY = 86_400_000;
const CHANGED = { code: 1, stderr: expect.stringContaining('has served a call or been changed') };
const OTHER_DATA = { code: 1, stderr: expect.stringContaining('The target holds other data') };
const DENIAL = { id: 'decided:x', value: '[["read",0]]', expiresAt: null };

const notesOf = ({ notes }) => notes.page({ after: '', limit: 500 });

/** `through` gets each call of the store. */
const wrap = (part, through) =>
  Object.fromEntries(
    Object.entries(part).map(([name, member]) => [
      name,
      typeof member === 'function'
        ? (...args) => through(() => member(...args), name)
        : wrap(member, through),
    ]),
  );

const wrapStore = ({ nonces, ...parts }, through) => ({ ...wrap(parts, through), nonces });

function twoApps(time = 1_800_000_000_000) {
  const clock = { time };
  const now = () => clock.time;
  function app(store = createMemoryStore({ now })) {
    return { ...providerOver(store, { now }), store };
  }
  const [a, b] = [app(), app()];
  const copy = (through = (call) => call()) => copyBetween(a, app(wrapStore(b.store, through)));
  const allOf = async ({ store }) => ({
    ...(await contentsOf(store)),
    notes: (await notesOf(store)).filter(({ id }) => !/^copy($|-receipt:)/.test(id)),
  });
  async function expectCopy() {
    expect(await copy()).toMatchObject({ code: 0 });
    await Promise.all([a.prune(), b.prune()]);
    expect(await allOf(b)).toEqual(await allOf(a));
  }
  async function expectRefusal(refusal) {
    const target = async () => ({ contents: await contentsOf(b.store), notes: await notesOf(b.store) });
    const before = await target();
    expect(await copy()).toMatchObject(refusal);
    expect(await target()).toEqual(before);
  }
  return { a, b, clock, copy, expectCopy, expectRefusal };
}

async function rehearsed() {
  const apps = twoApps();
  await populate(apps.a);
  await apps.a.store.notes.put([DENIAL]);
  await apps.expectCopy();
  return apps;
}

/** The source changes while the target is being filled, so the last check fails. */
async function failUnderTraffic({ a, copy }) {
  let isFilled = false;
  const outcome = await copy(async (call, name) => {
    if (isFilled && name === 'page') await a.store.notes.remove({ ids: [DENIAL.id] });
    isFilled ||= name === 'insert';
    return call();
  });
  expect(outcome.stderr).toContain('The last check failed');
}

test('a user denies before a rehearsal, and allows after it', async () => {
  const { a, expectCopy } = twoApps(Date.now() + DAY);
  const { ask, visitor } = await startRouter(express, { store: a.store });
  const decisions = async () => (await notesOf(a.store)).filter(({ expiresAt }) => expiresAt === null);
  await visitor.decide((await ask()).link, { cancel: '1' });
  expect(await decisions()).toHaveLength(1);
  await expectCopy();
  await visitor.decide((await ask()).link);
  expect(await decisions()).toHaveLength(0);
  await expectCopy();
});

const removeAll = ({ consumers }) => Promise.all([consumers.remove('shop'), consumers.remove('Shop')]);

test.each([
  [
    'a denial has been taken back',
    (a, { time }) => a.store.notes.put([{ ...DENIAL, value: '[]', expiresAt: time }]),
  ],
  ['a note has been removed', (a) => a.store.notes.remove({ ids: [DENIAL.id] })],
  ['every consumer has been removed', removeAll],
  ['every consumer has been replaced', (a) => removeAll(a).then(() => a.consumers.register({ name: 'New' }))],
  [
    'a consumer has been registered again',
    (a) => removeAll(a).then(() => a.consumers.register({ name: 'New', key: 'shop' })),
  ],
])('a copy follows a source in which %s', async (_name, change) => {
  const { a, clock, expectCopy } = await rehearsed();
  await change(a, clock);
  await expectCopy();
  await a.consumers.register({ name: 'Later' });
  await expectCopy();
});

test('every note that has not expired arrives whole, and no revision is lower', async () => {
  const { a, b, clock, expectCopy } = await rehearsed();
  const ids = ['copy:1', 'copyright', 'probe:1', 'of-a-later-release'];
  await a.store.notes.put(
    ids.map((id) => ({ id, value: id, expiresAt: clock.time + 1, consumerKey: 'shop' })),
  );
  for (const name of ['One', 'Two', 'Three']) await a.consumers.update('Shop', { name });
  await expectCopy();
  expect(await b.store.notes.find(ids)).toHaveLength(4);
  for (const { key, revision } of await a.store.consumers.list())
    expect((await b.store.consumers.find(key)).revision).toBeGreaterThanOrEqual(revision);
});

test.each([0.1, 100, 500])('after %d days, what was pruned in the target is no change', async (days) => {
  const { a, b, clock, expectCopy } = await rehearsed();
  await a.grants.revoke({ userId: 'ann' });
  await expectCopy();
  clock.time += days * DAY;
  await Promise.all([a.prune(), b.prune()]);
  await a.consumers.register({ name: 'Later' });
  await expectCopy();
});

test('a revocation in the target is seen after its note has expired', async () => {
  const { a, b, clock, expectCopy, expectRefusal } = await rehearsed();
  await a.grants.issue('shop', { userId: 'cy', expiresIn: 200 * 86_400 });
  await expectCopy();
  await b.grants.revoke({ userId: 'cy' });
  clock.time += 100 * DAY;
  await b.prune();
  await expectRefusal(CHANGED);
});

test('a secret that was changed in the target is seen without a note', async () => {
  const { b, expectRefusal } = await rehearsed();
  const shop = await b.store.consumers.find('shop');
  await b.store.consumers.replace({ ...shop, secret: 'other', revision: shop.revision + 1 });
  await expectRefusal(CHANGED);
});

test('an app that has merely started on the target has not changed it', async () => {
  const { a, b, expectCopy } = await rehearsed();
  const details = { name: 'Own', key: 'own', secret: 'own' };
  await a.consumers.ensure(details);
  await expectCopy();
  await b.consumers.ensure(details);
  await a.grants.revoke({ userId: 'ann' });
  await expectCopy();
});

test('a quiet run follows a rehearsal that failed, unless the half copy has been changed', async () => {
  const [quiet, changed] = [await rehearsed(), await rehearsed()];
  for (const apps of [quiet, changed]) {
    await apps.a.consumers.register({ name: 'Later' });
    await failUnderTraffic(apps);
  }
  await quiet.expectCopy();
  await changed.b.grants.revoke({ userId: 'ann' });
  await changed.expectRefusal(CHANGED);
});

test('a copy of another store, and a store that has only notes left, are other data', async () => {
  const [other, { b }] = [twoApps(), await rehearsed()];
  await other.a.consumers.register({ name: 'Other' });
  expect(await copyBetween(other.a, b)).toMatchObject(OTHER_DATA);
  await populate(other.b);
  await removeAll(other.b);
  await other.expectRefusal(OTHER_DATA);
});

async function leftBy200(state) {
  const apps = twoApps();
  for (const [{ store }, { consumers, grants, notes }] of [
    [apps.a, LEFT_BY_2_0_0.source],
    [apps.b, LEFT_BY_2_0_0[state]],
  ]) {
    for (const consumer of consumers) await store.consumers.insert(consumer);
    for (const grant of grants) await store.grants.insert(grant);
    await store.notes.put(notes);
  }
  return apps;
}

test.each(['whole', 'half'])('a %s copy of release 2.0.0 that has been changed is refused', async (state) => {
  const { b, expectRefusal } = await leftBy200(state);
  await b.grants.revoke({ userId: 'ann' });
  await expectRefusal(CHANGED);
});

test.each([
  ['an earlier copy', rehearsed],
  ['a whole copy of release 2.0.0', () => leftBy200('whole')],
  ['half a copy of release 2.0.0', () => leftBy200('half')],
])('over %s, a run that stops at any call serves from no half, and can be repeated', async (_name, setUp) => {
  let [stop, code] = [0, 1];
  for (; code !== 0; stop++) {
    const { a, b, copy, expectCopy } = await setUp();
    await a.store.notes.remove({ ids: [DENIAL.id] });
    await a.grants.issue('shop', { userId: 'cy' });
    const { grants: before } = await contentsOf(b.store);
    let calls = 0;
    ({ code } = await copy((call) => (calls++ < stop ? call() : Promise.reject(new Error('Down.')))));
    const { consumers, grants } = await contentsOf(b.store);
    const wholes = [before, (await contentsOf(a.store)).grants];
    const served = consumers.some(({ disabled }) => !disabled) ? grants : before;
    expect(wholes).toContainEqual(served);
    await expectCopy();
  }
  expect(stop).toBeGreaterThan(30);
});
