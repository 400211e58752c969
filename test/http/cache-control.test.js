const http2 = require('node:http2');
const express = require('express');
const { verifyRequest } = require('oauth1-provider');
const { sendByHttp2, serve } = require('../support/http');
const { lookUps, tokenGuard } = require('../support/look-ups');
const { request } = require('../support/signer');

const cacheControlIn = ({ head }) => /^cache-control: (.*)/im.exec(head)?.[1];

const setting = (value) => (_req, res, next) => {
  res.set('Cache-Control', value);
  next();
};
const end = (_req, res) => res.end();

test.each([
  ['public, max-age=3600', 'private'],
  ['max-age=60', 'private'],
  ['private="Set-Cookie", max-age=60', 'private'],
  ['private, s-maxage=60', 'private'],
  ['Public, no-cache', 'private, no-cache'],
  ['no-store', 'no-store'],
  ['private, max-age=60', 'private, max-age=60'],
])('%s, set before the guard, becomes %s', async (before, sent) => {
  const { send } = await serve(express().use(setting(before), tokenGuard(), end));
  expect(cacheControlIn(await send(request()))).toBe(sent);
});

test('a header that is set after the guard stays', async () => {
  const { send } = await serve(express().use(tokenGuard(), setting('public, max-age=60'), end));
  expect(cacheControlIn(await send(request()))).toBe('public, max-age=60');
});

test('an HTTP/2 answer is private too', async () => {
  const { port } = await serve(async (req, res) => {
    res.setHeader('Cache-Control', 'public');
    await verifyRequest(req, lookUps);
    res.end();
  }, http2.createServer);
  expect(cacheControlIn(await sendByHttp2(port, request()))).toBe('private');
});

test("one caller's refusal is private too", async () => {
  const { send } = await serve(express().use(setting('public'), tokenGuard(), end));
  expect(cacheControlIn(await send(request({ secret: 'wrong' })))).toBe('private');
});

test("a CDN's own header does not outrank ours", async () => {
  const forCdns = (_req, res, next) => {
    res.set({ 'CDN-Cache-Control': 'max-age=60', 'Surrogate-Control': 'max-age=60' });
    next();
  };
  const { send } = await serve(express().use(forCdns, tokenGuard(), end));
  expect((await send(request())).head).not.toContain('max-age');
});
