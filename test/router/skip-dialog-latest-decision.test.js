const express = require('express');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

const { consumerKey } = DEMO;
const callback = 'https://app.test/cb';

describe('with skipDialog, the latest decision counts', () => {
  async function start(options) {
    const app = await startRouter(express, {
      skipDialog: ({ isGranted }) => isGranted,
      lifetimes: [null, 3600],
      ...options,
    });
    await app.provider.grants.issue(consumerKey, { userId: 'ann' });
    const decide = async (changes) => app.visitor.decide((await app.ask()).link, changes);
    async function signIn(scope) {
      const { token, link } = await app.ask({ callback, params: { scope } });
      const { location: callbackUrl } = await app.visitor.open(link);
      return callbackUrl ? (await app.client.getAccessToken(token, { callbackUrl })).params : 'dialog';
    }
    return { ...app, decide, signIn };
  }

  test('an unticked scope is asked for again', async () => {
    const { decide, signIn } = await start();
    await decide({ scope: 'read' });
    expect(await signIn('read write')).toBe('dialog');
    expect(await signIn('read')).toMatchObject({ scope: 'read' });
    await decide();
    expect(await signIn('read write')).toMatchObject({ scope: 'read write' });
  });

  test.each([[['read']], [[]]])('so is all of a denied request for %j', async (scopes) => {
    const { decide, signIn } = await start({ consumer: { scopes }, skipDialog: () => true });
    await decide({ cancel: '' });
    expect(await signIn('')).toBe('dialog');
    await decide();
    expect(await signIn('')).not.toBe('dialog');
  });

  test('an hour stays an hour', async () => {
    const { decide, signIn, clock } = await start();
    await decide({ expires_in: '3600' });
    expect(Number((await signIn('read')).oauth_authorization_expires_in)).toBeLessThan(3600);
    clock.offset = 3_600_000;
    expect(await signIn('read')).toBe('dialog');
  });
});
