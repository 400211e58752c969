// Turns a request into the event that API Gateway gives a Lambda function whose stage is the path's first segment.
const http = require('node:http');
const { buffer } = require('node:stream/consumers');

function restEvent(req, url, bytes) {
  const names = [...url.searchParams.keys()];
  const query = (read) => (names.length ? Object.fromEntries(names.map((name) => [name, read(name)])) : null);
  const capitalized = (name) => name.replace(/\b\w/g, (letter) => letter.toUpperCase());
  return {
    httpMethod: req.method,
    path: url.pathname.replace(/^\/\w+/, ''),
    headers: Object.fromEntries(
      Object.entries(req.headers)
        .filter(([name]) => name !== 'content-length')
        .map(([name, value]) => [capitalized(name), value]),
    ),
    queryStringParameters: query((name) => url.searchParams.getAll(name).at(-1)),
    multiValueQueryStringParameters: query((name) => url.searchParams.getAll(name)),
    requestContext: { path: url.pathname, stage: url.pathname.split('/')[1] },
    body: bytes.length ? bytes.toString() : null,
    isBase64Encoded: false,
  };
}

const httpEvent = (req, url, bytes) => ({
  version: '2.0',
  rawPath: url.pathname,
  rawQueryString: url.search.slice(1),
  headers: req.headers,
  requestContext: { http: { method: req.method }, stage: url.pathname.split('/')[1] },
  ...(bytes.length && { body: bytes.toString('base64') }),
  isBase64Encoded: bytes.length > 0,
});

const apiGateway = (kind, handler) =>
  http.createServer(async (req, res) => {
    const eventOf = kind === 'REST' ? restEvent : httpEvent;
    const answer = await handler(eventOf(req, new URL(req.url, 'http://gateway'), await buffer(req)));
    res.writeHead(answer.statusCode, { ...answer.headers, 'content-length': Buffer.byteLength(answer.body) });
    res.end(answer.body);
  });

module.exports = { apiGateway };
