const express = require('express');
const { DEMO } = require('../support/example');
const { until } = require('../support/programs');
const { startRouter } = require('../support/router-app');

const { consumerKey } = DEMO;
const textOf = ({ html }) => html.replace(/<style>[^]*<\/style>|<[^>]*>/g, '');

describe('the page of apps', () => {
  test('gives each scope its end, and keeps the last use of a grant that has expired', async () => {
    const { url, provider, client, visitor, clock } = await startRouter(express);
    const page = async () => textOf(await visitor.open('/oauth/apps'));
    await provider.grants.issue(consumerKey, { userId: 'ann', scopes: ['read'] });
    const forAnHour = await provider.grants.issue(consumerKey, { userId: 'ann', expiresIn: 3600 });
    expect(await page()).toMatch(
      /No use[^]*photos&gt;Add photos to your account, until \w+ \d+, \d+ at [^(]+\(UTC\)/,
    );
    await client.withToken(forAnHour)(`${url}/me`);
    await until(async () => (await page()).includes('last used'));
    clock.offset = 3_600_000;
    await provider.prune();
    expect(await page()).toMatch(/last used on [^.]*\(UTC\)/);
    expect(await page()).not.toContain('Add photos');
  });

  test('shows what was granted, and says that an app is disabled or unreviewed', async () => {
    const consumer = { ownerId: 'bob', site: 'https://print.test/about' };
    const { provider, visitor } = await startRouter(express, { consumer });
    await provider.grants.issue(consumerKey, { userId: 'ann' });
    await provider.consumers.update(consumerKey, { scopes: ['read'] });
    expect(textOf(await visitor.open('/oauth/apps'))).not.toContain('disabled');
    await provider.consumers.disable(consumerKey);
    expect(textOf(await visitor.open('/oauth/apps'))).toMatch(
      /print.test[^]*is disabled[^]*Nobody has reviewed[^]*Add photos/,
    );
  });

  test('keeps the last use of a token that has been revoked', async () => {
    const { url, provider, client, visitor } = await startRouter(express);
    const issue = () => provider.grants.issue(consumerKey, { userId: 'ann' });
    const [used] = [await issue(), await issue()];
    await client.withToken(used)(`${url}/me`);
    await until(async () => (await provider.grants.list({ token: used.token }))[0].lastUsedAt);
    await provider.grants.revoke({ token: used.token });
    expect(textOf(await visitor.open('/oauth/apps'))).toContain('last used on');
  });

  test('shows the approved name, also after Revoke', async () => {
    const developers = { allow: () => true, needsApproval: true };
    const { provider, visitor } = await startRouter(express, { developers, consumer: { ownerId: 'ann' } });
    await provider.grants.issue(consumerKey, { userId: 'ann' });
    const own = `/oauth/developer/consumer?key=${consumerKey}`;
    for (const name of ['Your Bank', 'Your Other Bank'])
      await visitor.submit(await visitor.open(own), own, { name });
    const page = await visitor.open('/oauth/apps');
    expect(page.html).toContain('Print Shop');
    expect(page.html).not.toContain('Bank');
    expect(textOf(await visitor.submit(page, '/revoke'))).toContain('Print Shop has no access any more.');
  });
});
