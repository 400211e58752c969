const express = require('express');
const { createMemoryStore, createProvider } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { startRouter } = require('../support/router-app');

const imagesOf = ({ headers }) => /img-src ([^;]*)/.exec(headers.get('content-security-policy'))?.[1];

test('every page has the name, the logo and a way back', async () => {
  const service = { name: '<Photos>', url: '/?a&b', logo: '/logo.svg?v="' };
  const { url, ask, visitor } = await startRouter(express, { service, texts: { backTo: 'Zu {service}' } });
  for (const page of [
    await visitor.open((await ask()).link),
    await visitor.decide((await ask()).link),
    await visitor.decide((await ask()).link, { cancel: '' }),
    await visitor.open('/oauth/apps'),
    await visitor.open('/oauth/authorize'),
  ]) {
    expect(page.html).toMatch(
      /&lt;Photos&gt;<\/title>[^]*<img src="\/logo.svg\?v=&quot;"[^>]*><bdi>&lt;Photos/,
    );
    expect(page.html).toMatch(/<a href="\/\?a&amp;b"[^>]*>Zu <bdi>&lt;Photos&gt;/);
    expect(imagesOf(page)).toBe(`${url}/logo.svg`);
  }
});

test('a name alone loads nothing, and an own page is given it', async () => {
  const pages = { problem: ({ service }) => service.name };
  const { visitor } = await startRouter(express, { service: { name: 'Photos' }, pages });
  const page = await visitor.open('/oauth/apps');
  expect(imagesOf(page)).toBeUndefined();
  expect(/src=|href=/.test(page.html)).toBe(false);
  expect((await visitor.open('/oauth/authorize')).html).toBe('Photos');
});

test.each([
  [{}, "https://CDN.test:8443/a;b,'ü'.png?v=1", 'https://cdn.test:8443/a%3bb%2c%27%C3%BC%27.png'],
  [{ baseUrl: 'https://h.test/v1' }, '/logo.svg', 'https://h.test/logo.svg OWN/logo.svg'],
])('with %j, the policy for %s is %s', async (options, logo, sources) => {
  const { url, visitor } = await startRouter(express, { ...options, service: { name: 'Photos', logo } });
  expect(imagesOf(await visitor.open('/oauth/apps'))).toBe(sources.replace('OWN', url));
});

test('a host that a policy cannot name does not get into it', async () => {
  const { send } = await startRouter(express, { service: { name: 'Photos', logo: '/logo.svg' } });
  for (const host of ['[::1]:3000', 'a; script-src *']) {
    const { head } = await send({ method: 'GET', url: '/oauth/apps', headers: { host } });
    expect(head).toContain("img-src 'self'; base-uri");
  }
});

test('what is no name, link or logo throws at start-up', () => {
  const provider = createProvider({ store: createMemoryStore(), findUser() {} });
  const starting = (service) => () => createRouter(provider, { signedIn() {}, service });
  const links = [
    '',
    'a.svg',
    '//h.test/a',
    '/\\h.test/a',
    '/\t/h.test',
    'javascript:1',
    'https://u:p@h.test/a',
    1,
  ];
  for (const url of links) expect(starting({ name: 'a', url })).toThrow('service: url must be');
  for (const logo of [...links, '/', '/a/..', 'data:image/png,', 'https://*.test/a', 'https://a;b.test/a'])
    expect(starting({ name: 'a', logo })).toThrow('service: logo must be');
  for (const service of [null, 'a', {}, { name: ' ' }, { name: 'a', icon: '/a' }])
    expect(starting(service)).toThrow(/^service/);
});
