// Servers on loopback that close after each test, and a sender that leaves a request's bytes alone.
const { once } = require('node:events');
const http = require('node:http');
const http2 = require('node:http2');
const net = require('node:net');
const { text } = require('node:stream/consumers');

const open = [];
afterEach(() => {
  for (const server of open.splice(0)) {
    server.close();
    server.closeAllConnections?.();
  }
});

async function serve(handler, create = http.createServer) {
  const server = create(handler).listen(0, '127.0.0.1');
  // The client shares this event loop. After a stall, an overdue idle timer would reset its next request.
  server.keepAliveTimeout = 0;
  await once(server, 'listening');
  open.push(server);
  const { port } = server.address();
  return { server, port, url: `http://127.0.0.1:${port}`, send: (request) => send(port, request) };
}

function headOf({ method, url, headers, body }) {
  const length = body !== undefined &&
    !headers['transfer-encoding'] && { 'content-length': Buffer.byteLength(body) };
  const lines = Object.entries({ connection: 'close', ...length, ...headers }).filter(
    ([, value]) => value !== undefined,
  );
  return Buffer.from(
    [`${method} ${url} HTTP/1.1`, ...lines.map((line) => line.join(': ')), '', ''].join('\r\n'),
    'latin1',
  );
}

const challengeFields = (challenge = '') =>
  Object.fromEntries(
    [...challenge.matchAll(/(\w+)="([^"]*)"/g)]
      .reverse()
      .map(([, name, value]) => [name, decodeURIComponent(value)]),
  );

async function send(port, request) {
  const socket = net.connect(port, '127.0.0.1');
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', () => {});
  socket.write(Buffer.concat([headOf(request), Buffer.from(request.body ?? '')]));
  await new Promise((resolve) => socket.on('close', resolve));
  const [head, ...rest] = Buffer.concat(chunks).toString().split('\r\n\r\n');
  const challenge = [...head.matchAll(/^www-authenticate: (.*)/gim)].map(([, value]) => value).join(', ');
  return { head, ...answerOf(Number(head.slice(9, 12)), challenge, rest.join('\r\n\r\n')) };
}

/** `body` may be a list, to be sent in several frames. */
async function sendByHttp2(port, { method, url, headers: { host, ...headers }, body }) {
  const session = http2.connect(`http://127.0.0.1:${port}`);
  // Rejects if nobody listens yet. Unheard, the session's error would fail the whole suite.
  await once(session, 'connect');
  const stream = session.request({ ':method': method, ':path': url, ':authority': host, ...headers });
  for (const frame of [body ?? []].flat()) stream.write(frame);
  const [head] = await once(stream.end(), 'response');
  const answer = answerOf(head[':status'], head['www-authenticate'], await text(stream));
  session.destroy();
  return {
    head: Object.entries(head)
      .map((line) => line.join(': '))
      .join('\r\n'),
    ...answer,
  };
}

function answerOf(status, challenge, body) {
  const report = challengeFields(challenge);
  return {
    status,
    text: body,
    challenge,
    report,
    advice: report.oauth_problem_advice,
    outcome: [status, report.oauth_problem].filter(Boolean).join(' '),
  };
}

/** An app that answers with `req.user` after `middleware`. */
const serveUser = (express, middleware) =>
  serve(
    express()
      .set('env', 'test')
      .use(...middleware, (req, res) => res.json(req.user)),
  );

module.exports = {
  serveUser,
  // Jest loads each module anew for each test file, so only the files that ask for these pay for them.
  get EXPRESSES() {
    return [
      ['Express 4', require('express4')],
      ['Express 5', require('express')],
    ];
  },
  challengeFields,
  headOf,
  send,
  sendByHttp2,
  serve,
};
