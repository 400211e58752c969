// Histories that once broke a promise. Where an operation is paused or fails, every point is tried, since the number of
// its store calls may change.
const { run } = require('../../lib/cli/run');
const { play } = require('./simulation');

const BOTH = ['read', 'write'];
const issue = { does: 'issue' };
const allow = { does: 'signIn', ticks: BOTH };
const deny = (scopes = BOTH) => ({ does: 'signIn', scopes, denies: true });
const skip = (skips, scopes = BOTH) => ({ does: 'signIn', scopes, skips });
const wait = (seconds) => ({ does: 'wait', seconds });
const widen = { does: 'update', window: 300 };
const paused = (step, point, steps = 2) => ({ ...step, pause: [point, steps] });

/** Each gives its history for one point. */
const HISTORIES = {
  "a consumer's grants are revoked while a user skips the dialog": (point) => ({
    steps: [
      issue,
      issue,
      issue,
      paused({ does: 'revoke', by: ['consumerKey'] }, point, 3),
      skip('if granted'),
      skip('if granted'),
    ],
  }),
  'a user skips the dialog while their grants are revoked': (point) => ({
    steps: [issue, paused(skip('if granted'), point), { does: 'revoke', by: ['userId'] }],
  }),
  'a user denies two dialogs at once': (point) => ({
    steps: [
      paused(deny(['write']), point),
      deny(['read']),
      wait(1),
      skip('always', ['read']),
      skip('always', ['write']),
    ],
  }),
  'an Allow comes too late to count, after a denial': (point) => ({
    steps: [deny(), paused(allow, point), wait(1800), skip('always')],
  }),
  'a user with a lasting grant allows an hour, and then skips the dialog': (point) => ({
    steps: [issue, { ...allow, lifetime: 3600 }, paused(skip('if granted'), point), wait(1800), wait(2000)],
  }),
  'the store fails under a skipped dialog, which is then reloaded': (point) => ({
    steps: [issue, { ...skip('if granted'), fault: [point, 'fail'] }],
  }),
  'a token is imported twice at once, and revoked in between': (point) => ({
    steps: [
      paused({ does: 'import' }, point, 3),
      { does: 'import' },
      { does: 'revoke', by: ['consumerKey'] },
    ],
  }),
  'an older process starts after its consumer was removed and registered again': (point) => ({
    steps: [
      { does: 'remove' },
      paused({ does: 'register' }, point),
      { does: 'ensure' },
      { does: 'ensure' },
      { does: 'ensure', index: 3 },
    ],
  }),
  'a window is widened from a node whose clock is behind': (point) => ({
    lags: [0, 20],
    steps: [{ does: 'call' }, { ...widen, node: 1 }, wait(5 * point), { does: 'replay', node: 1 }],
  }),
  "a replay waits at the old window's edge": (point) => ({
    steps: [issue, { does: 'call' }, widen, wait(10), paused({ does: 'replay', node: 1 }, point), wait(45)],
  }),
  'a call comes while the change of a window waits to be stored': (point) => ({
    steps: [paused(widen, point, 3), wait(100), { does: 'call' }, wait(100), { does: 'replay', node: 1 }],
  }),
};

test.each(Object.entries(HISTORIES))('the promises hold when %s', async (_name, historyAt) => {
  for (let point = 0; point < 40; point++)
    await expect(play({ run }, historyAt(point))).resolves.toBeUndefined();
});

test.each([
  ['a denial is taken back', [deny(), { does: 'copy' }, allow]],
  ['the only consumer is removed', [{ does: 'copy' }, { does: 'remove' }]],
])('a copy can be repeated after %s', async (_name, steps) => {
  await expect(play({ run }, { steps })).resolves.toBeUndefined();
});
