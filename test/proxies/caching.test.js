const express = require('express');
const { serve } = require('../support/http');
const { tokenGuard } = require('../support/look-ups');
const { describeWith } = require('../support/programs');
const { PROXIES, startProxy } = require('../support/proxies');
const { request } = require('../support/signer');

const CACHING = `proxy_cache_path cache keys_zone=answers:1m;
  server {
    listen 443 ssl;
    ssl_certificate /etc/ssl/api.example.crt;
    ssl_certificate_key /etc/ssl/api.example.key;
    location / {
      proxy_cache answers;
      proxy_cache_valid 200 1m;
      proxy_pass http://127.0.0.1:3000;
    }
  }`;

describeWith({ nginx: PROXIES.nginx })('behind a caching nginx', () => {
  test("a user's answer goes to nobody else, unless the app makes it public", async () => {
    const { port } = await serve(
      express()
        .use(tokenGuard({ baseUrl: 'http://h.test' }))
        .get('/me', (req, res) => res.json(req.user))
        .get('/news', (_req, res) => res.set('Cache-Control', 'public, max-age=60').json([])),
    );
    const { origin, fetch, stop } = await startProxy('nginx', CACHING, port);
    async function signedThenUnsigned(target) {
      const { authorization } = request({ target }).headers;
      const signed = await fetch(origin + target, { headers: { authorization } });
      await signed.text();
      return {
        signed: signed.status,
        cacheControl: signed.headers.get('cache-control'),
        unsigned: (await fetch(origin + target)).status,
      };
    }
    expect(await signedThenUnsigned('/me')).toEqual({ signed: 200, cacheControl: 'private', unsigned: 401 });
    expect(await signedThenUnsigned('/news')).toEqual({
      signed: 200,
      cacheControl: 'public, max-age=60',
      unsigned: 200,
    });
    await stop();
  });
});
