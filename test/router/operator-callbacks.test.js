const express = require('express');
const { startRouter } = require('../support/router-app');

test('a callback that only `any` allows is always shown in the dialog', async () => {
  const consumer = { callbacks: ['any', 'https://app.test/cb'] };
  const { visitor, ask } = await startRouter(express, { consumer, skipDialog: () => true });
  const open = async (callback) => visitor.open((await ask({ callback })).link);
  expect(await open('https://other.test/cb')).toMatchObject({
    status: 200,
    html: expect.stringContaining('https://other.test'),
  });
  expect((await open('https://app.test/cb')).status).toBe(302);
});

test.each(['any', 'https://app.test/cb/*'])(
  'a developer cannot set the callback %s, but may keep it',
  async (callbacks) => {
    const { visitor, provider } = await startRouter(express, { developers: { allow: () => true } });
    const refused = await visitor.submit(await visitor.open('/oauth/developer'), '/developer', {
      name: 'App',
      callbacks,
    });
    expect(refused.status).toBe(400);
    expect(await provider.consumers.list({ ownerId: 'ann' })).toEqual([]);

    await provider.consumers.register({ name: 'App', key: 'k', ownerId: 'ann', callbacks: [callbacks] });
    const page = await visitor.open('/oauth/developer/consumer?key=k');
    await visitor.submit(page, 'consumer?key=k', { name: 'Renamed', callbacks });
    expect(await provider.consumers.find('k')).toMatchObject({ name: 'Renamed', callbacks: [callbacks] });
  },
);
