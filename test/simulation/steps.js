// The steps that a history is made of. The world is small, so that steps meet.
const fc = require('fast-check');

/** Shrinks to undefined. */
const sometimes = (arbitrary, oneIn) =>
  fc.oneof(
    { withCrossShrink: true },
    { arbitrary: fc.constant(undefined), weight: oneIn - 1 },
    { arbitrary, weight: 1 },
  );

const consumerKey = sometimes(fc.constant('b'), 8).map((key) => key ?? 'a');
const userId = sometimes(fc.constant('bob'), 6).map((id) => id ?? 'ann');
const index = fc.constantFrom(0, 0, 1, 2);
const scopes = fc.constantFrom(['read', 'write'], ['read'], ['write']);
const tenantId = fc.constantFrom('x', 'x', 'y');
const lifetime = sometimes(fc.constant(3600), 3);

/** `calls` is about how many store calls the step makes. */
const step = (does, calls, given = {}) =>
  fc.record({
    does: fc.constant(does),
    ...given,
    node: sometimes(fc.constant(1), 2),
    together: sometimes(fc.constant(true), 3),
    pause: sometimes(fc.tuple(fc.noBias(fc.nat(2 * calls - 1)), fc.constantFrom(2, 3, 5)), 2),
    fault: sometimes(fc.tuple(fc.noBias(fc.nat(calls - 1)), fc.constantFrom('fail', 'lose', 'stop')), 8),
  });

const signIn = (given) =>
  step('signIn', 28, {
    consumerKey,
    userId,
    scopes,
    index: sometimes(index, 6),
    waits: sometimes(fc.constant(true), 6),
    ...given,
  });
const wait = (...seconds) => fc.record({ does: fc.constant('wait'), seconds: fc.constantFrom(...seconds) });
const FILTERS = [
  ['consumerKey'],
  ['consumerKey'],
  ['userId'],
  ['userId', 'consumerKey'],
  ['id'],
  ['token'],
  ['unusedSince'],
];

const STEPS = {
  register: step('register', 2, { consumerKey }),
  ensure: step('ensure', 7, { consumerKey, index: sometimes(index, 2) }),
  narrow: step('update', 2, { consumerKey, scopes }),
  resize: step('update', 4, { window: fc.constantFrom(300, 300, 10) }),
  disable: step('disable', 2, { consumerKey }),
  enable: step('enable', 2, { consumerKey }),
  remove: step('remove', 12, { consumerKey }),
  rotate: step('rotate', 3, { consumerKey, overlaps: fc.boolean() }),
  allow: signIn({ ticks: scopes, lifetime }),
  allowAnHour: signIn({ ticks: scopes, lifetime: fc.constant(3600) }),
  deny: signIn({ denies: fc.constant(true) }),
  skip: signIn({ skips: fc.constantFrom('if granted', 'if granted', 'always') }),
  exchange: step('exchange', 6, { index }),
  renew: step('renew', 6, { index }),
  call: step('call', 4, { consumerKey, index, secretIndex: sometimes(index, 4) }),
  replay: step('replay', 4, { index }),
  issue: step('issue', 2, { consumerKey, userId, lifetime }),
  import: step('import', 5, { consumerKey, userId }),
  revoke: step('revoke', 6, { by: fc.constantFrom(...FILTERS), index }),
  move: fc.record({
    does: fc.constant('move'),
    userId,
    tenantIds: fc.constantFrom(['x'], ['x'], ['y'], ['x', 'y'], []),
  }),
  allowFor: signIn({ ticks: scopes, lifetime, tenantId }),
  issueFor: step('issue', 4, { consumerKey, userId, tenantId }),
  revokeFor: step('revoke', 6, {
    by: fc.constantFrom(['tenantId'], ['tenantId', 'consumerKey'], ['tenantId', 'userId']),
    index,
  }),
  prune: step('prune', 1),
  copy: step('copy', 30),
  tick: wait(5, 10, 25, 45, 100),
  sleep: wait(700, 1800, 3700),
};

/** A fault needs a few certain steps in a row, which a history of all kinds would rarely have. */
const KINDS = {
  revocations: 'issue allow skip skip skip revoke revoke renew exchange',
  decisions: 'allow allow deny deny skip skip exchange sleep copy',
  lifetimes: 'allowAnHour allowAnHour issue skip skip exchange renew sleep sleep',
  replays: 'issue call call replay replay resize tick tick',
  secrets: 'ensure ensure rotate rotate call tick remove register copy',
  imports: 'import import import revoke revoke remove register prune copy',
  tenants: 'move move allowFor allowFor issueFor deny skip skip revokeFor renew import copy',
  everything: Object.keys(STEPS)
    .filter((kind) => !/^move$|For$/.test(kind))
    .join(' '),
};

const stepsAbout = (theme) => fc.noBias(fc.oneof(...KINDS[theme].split(' ').map((kind) => STEPS[kind])));

module.exports = { stepsAbout, THEMES: Object.keys(KINDS) };
