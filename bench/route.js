// Server CPU for each request of an Express route under load on loopback.
const assert = require('node:assert');
const { fork } = require('node:child_process');
const { once } = require('node:events');
const autocannon = require('autocannon');
const { interleave, report, signedRequest, TARGET } = require('./measure');

const REQUESTS = 4000;

async function contender(name) {
  const server = fork(require.resolve('./route-server'), [name]);
  const [port] = await once(server, 'message');
  async function cpuTime() {
    server.send('cpu');
    const [{ user, system }] = await once(server, 'message');
    return user + system;
  }
  return async (headers) => {
    let next = 0;
    const setupRequest = (request) => ({ ...request, headers: headers[next++] });
    const before = await cpuTime();
    const result = await autocannon({
      url: `http://127.0.0.1:${port}${TARGET}`,
      connections: 20,
      amount: REQUESTS,
      sampleInt: 50,
      requests: [{ setupRequest }],
    });
    assert.equal(result['2xx'], REQUESTS, 'A request was refused.');
    return ((await cpuTime()) - before) / REQUESTS;
  };
}

async function main() {
  const contenders = {};
  for (const name of ['no check', 'createHmac alone', 'oauth1-provider', 'passport-http-oauth'])
    contenders[name] = await contender(name);
  const costs = await interleave(contenders, 61, () =>
    Array.from({ length: REQUESTS + 100 }, () => signedRequest().req.headers),
  );
  const [base, floor, ours, theirs] = Object.values(costs);
  const more = (cost) => `${((cost / base - 1) * 100).toFixed(1)}% more`;
  report(
    'An Express route, server CPU for each request',
    costs,
    'µs',
    `the floor: ${more(floor)}; ours:  ${more(ours)}; the peer: ${more(theirs)}`,
  );
  process.exit();
}

main();
