const express = require('express');
const { Refusal } = require('oauth1-provider');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

const callback = 'https://app.test/cb';

test.each([
  ['the dialog', undefined, 'permission_denied', 403],
  ['a skipped dialog', () => true, 'permission_denied', 403],
  ['a dialog that is skipped for an earlier grant', ({ isGranted }) => isGranted, 'token_rejected', 400],
])(
  "the app's veto holds for %s, and is shown with its own advice",
  async (_way, skipDialog, code, status) => {
    const beforeApproval = jest.fn().mockRejectedValueOnce(new Refusal(code, 'Your <plan> has no apps.'));
    const { provider, ask, visitor } = await startRouter(express, { skipDialog, beforeApproval });
    if (status === 400) await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
    const { token, link } = await ask({ callback });
    const answer = () => (skipDialog ? visitor.open(link) : visitor.decide(link));
    const refused = await answer();
    expect(refused).toMatchObject({
      status,
      html: expect.stringContaining('Your &lt;plan&gt; has no apps.'),
    });
    expect(refused.html).not.toContain('another account');
    expect(beforeApproval.mock.calls[0][0]).toMatchObject({
      token: token.token,
      consumer: { name: 'Print Shop' },
    });
    expect((await answer()).location).toContain('oauth_verifier=');
  },
);

test('a hook that revokes the earlier grant brings the dialog back, and Allow works there', async () => {
  const filter = { userId: 'ann', consumerKey: DEMO.consumerKey };
  const { provider, ask, visitor } = await startRouter(express, {
    skipDialog: ({ isGranted }) => isGranted,
    beforeApproval: () => provider.grants.revoke(filter),
  });
  await provider.grants.issue(DEMO.consumerKey, { userId: 'ann' });
  expect((await visitor.decide((await ask({ callback })).link)).location).toContain('oauth_verifier=');
});

test('a denial that comes while the hook runs stops the skipping', async () => {
  const { ask, visitor } = await startRouter(express, {
    skipDialog: () => true,
    beforeApproval: async () => void (await visitor.decide((await ask()).link, { cancel: '' })),
  });
  expect((await visitor.open((await ask({ callback })).link)).html).toContain('>Allow<');
});
