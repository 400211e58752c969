// For any framework with a Fetch Request. Verify once, before anything reads the body.
//
// In a Cloudflare Worker, export the app in place of calling serve, and set nodejs_compat with a compatibility date
// of 2025-08-15 or later. That was tried in Miniflare 4, without the SQL and Redis stores, the router and the client.
// The nonce store has to be atomic across copies of the Worker: a Durable Object is, and Workers KV is not.
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { Refusal, verifyRequest } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore, type AppUser } from './lookups.mjs';

const options = { findConsumer, findAccessToken, nonceStore, baseUrl: 'https://api.example' };
const app = new Hono<{ Variables: { user: AppUser } }>();

app.use(async (c, next) => {
  try {
    c.set('user', (await verifyRequest(c.req.raw, options)).user);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return new Response(error.advice, { status: error.status, headers: error.headers });
  }
  c.header('Cache-Control', 'private');
  await next();
});
app.all('/notes', async (c) => {
  const isJson = c.req.header('content-type') === 'application/json';
  return c.json({ user: c.get('user'), body: await (isJson ? c.req.json() : c.req.parseBody()) });
});
serve({ fetch: app.fetch, port: 3000, hostname: '127.0.0.1' });
