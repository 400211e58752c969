// Verifies each call, passes it on, and tells the API who is calling. Put it beside your provider.js.
//
// PORT              Where it listens, on loopback.
// PUBLIC_URL        The address that clients sign, such as https://api.example.
// API_URL           The API's origin, with no path.
// TIMEOUT_SECONDS   How long the API may be silent. The client then gets a 504, or a 502 if the API is down.
// UNSIGNED_UPLOADS  A regular expression for the method and whole path of routes whose body streams unsigned, such as
//                   'PUT /files/\w+'. Keep it narrow, because /files/.* also matches /files/../payments. Prefer PUT to
//                   POST, on which many frameworks obey a _method field.
//
// Any other body has to be a form or have a hash, and is held in memory up to limits.bodyBytes. If the API fails in the
// middle of an answer, the client's connection is cut. WebSockets and trailers are not carried, and the headers of the
// API's answers have to be ASCII. Raise server.requestTimeout for uploads that take more than five minutes.
const { createServer, STATUS_CODES } = require('node:http');
const { PassThrough } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { Refusal, SIGNATURE_METHODS, verifyRequest } = require('oauth1-provider');
const { Pool } = require('undici');

const { PORT = 3001, API_URL = 'http://127.0.0.1:8000', TIMEOUT_SECONDS = 30 } = process.env;
const { PUBLIC_URL = `http://127.0.0.1:${PORT}`, UNSIGNED_UPLOADS = '' } = process.env;

// The API gets no other header of the client's, so none can pass for one of ours in any spelling: WSGI, Rack and
// PHP read X_OAuth_User as X-OAuth-User. Add those that your API needs, in lower case. None of them is signed.
const REQUEST_HEADERS = `accept accept-encoding accept-language content-encoding content-type idempotency-key
  if-match if-modified-since if-none-match if-range if-unmodified-since range user-agent`.split(/\s+/);
const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-connection',
  'trailer',
  'transfer-encoding',
  'upgrade',
];
const METHOD_OVERRIDE = /^x.(http.method|http.method.override|method.override)$/;

const publicUrl = new URL(PUBLIC_URL);
const unsignedUploads = new RegExp(`^(?:${UNSIGNED_UPLOADS})$`);
// A PLAINTEXT signature is the secrets, and would reach the API in a query or a form.
const signatureMethods = SIGNATURE_METHODS.filter((method) => method !== 'PLAINTEXT');
const timeout = TIMEOUT_SECONDS * 1000;
// One call a connection, so that a body which the API leaves unread is never taken for the next call.
const api = new Pool(API_URL, { pipelining: 0, headersTimeout: timeout, bodyTimeout: timeout });

function headersForApi(req, userId, { consumerKey, info }) {
  return {
    ...Object.fromEntries(REQUEST_HEADERS.map((name) => [name, req.headers[name]])),
    host: publicUrl.host,
    'content-length': req.headers['content-length'],
    'x-forwarded-proto': publicUrl.protocol.slice(0, -1),
    'x-oauth-user': encodeURIComponent(userId),
    'x-oauth-consumer': encodeURIComponent(consumerKey),
    'x-oauth-scopes': info.scopes.map(encodeURIComponent).join(' '),
  };
}

function headersForClient(headers) {
  const named = `${headers.connection ?? ''}`.toLowerCase().split(/\s*,\s*/);
  const dropped = [...HOP_BY_HOP, ...named];
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !dropped.includes(name)));
}

function fail(res, status, message, headers) {
  if (res.headersSent) return res.destroy();
  // A writeHead that threw has left the API's status text and length behind, so both are given.
  const text = { 'content-type': 'text/plain; charset=utf-8', 'content-length': Buffer.byteLength(message) };
  res.writeHead(status, STATUS_CODES[status], { ...headers, ...text }).end(message);
}

async function forward(provider, req, res, signal) {
  const { method, url: path } = req;
  const isUpload = unsignedUploads.test(`${method} ${path.split('?')[0]}`);
  if (!path.startsWith('/')) return fail(res, 400, 'Send a path as the target, not a whole URL.');
  if (Object.keys(req.headers).some((name) => METHOD_OVERRIDE.test(name)))
    return fail(res, 400, 'A header cannot override the method. Send and sign the method itself.');
  if (isUpload && req.headers['transfer-encoding']) return fail(res, 411, 'Send a Content-Length.');

  const options = { baseUrl: PUBLIC_URL, signatureMethods, requireBodyHash: !isUpload };
  const verified = await verifyRequest(req, { ...provider.strategyOptions, ...options });
  const headers = headersForApi(req, provider.userId(verified.user), verified);
  // undici destroys the stream that it is given, and the client's has to last until it has its answer.
  const body = isUpload ? req.pipe(new PassThrough()) : await buffer(req);
  try {
    await api.stream({ method, path, headers, body, signal }, (answer) =>
      res.writeHead(answer.statusCode, headersForClient(answer.headers)),
    );
  } catch (error) {
    if (signal.aborted && !res.errored) return;
    console.error(`The API failed: ${res.errored ?? error}`);
    fail(res, /TIMEOUT/.test(error.code) ? 504 : 502, 'The API gave no usable answer.');
  } finally {
    req.unpipe().resume();
  }
}

function serve(provider) {
  const server = createServer((req, res) => {
    const call = new AbortController();
    res.on('close', () => call.abort());
    forward(provider, req, res, call.signal).catch((error) => {
      if (error instanceof Refusal) return fail(res, error.status, error.advice, error.headers);
      console.error(error);
      fail(res, 500, 'The gateway failed.');
    });
  });
  server.timeout = timeout + 30_000;
  server.listen(PORT, '127.0.0.1', () => console.log(`http://127.0.0.1:${PORT}`));
}

require('./provider').provider.then(serve);
