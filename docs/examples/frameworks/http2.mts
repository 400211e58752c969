// The same code serves createSecureServer and node:http.
import { createServer } from 'node:http2';
import { text } from 'node:stream/consumers';
import { Refusal, verifyRequest } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore } from './lookups.mjs';

const options = { findConsumer, findAccessToken, nonceStore, baseUrl: 'https://api.example' };

createServer(async (req, res) => {
  try {
    const { user } = await verifyRequest(req, options);
    res.end(JSON.stringify({ user, body: await text(req) }));
  } catch (error) {
    if (error instanceof Refusal) res.writeHead(error.status, error.headers).end(error.advice);
    else res.writeHead(500).end();
  }
}).listen(3000, '127.0.0.1');
