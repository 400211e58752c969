const { sign } = require('oauth1-provider/client');

const CREDENTIALS = {
  consumerKey: 'dpf43f3p2l4k3l03dpf43f3p',
  consumerSecret: 'kd94hf93k423kf44kd94hf93k423kf44',
  token: 'nnch734d00sl2jdknnch734d00sl2jdk',
  tokenSecret: 'pfkkdhi9sl3r4s00pfkkdhi9sl3r4s00',
};

const TARGET = '/api/photos?file=vacation.jpg&size=original&q=summer%20holiday';

const lookUps = (keys = CREDENTIALS.consumerSecret) => [
  (_key, done) => done(null, { id: 1 }, keys),
  (_token, done) => done(null, { id: 2 }, CREDENTIALS.tokenSecret, { consumerKey: CREDENTIALS.consumerKey }),
];

/** In one piece, as the HTTP parser hands a string over. */
const flat = (text) => Buffer.from(text, 'latin1').toString('latin1');

/** A request with a fresh nonce, as Express would present it. */
function signedRequest({ method = 'GET', target = TARGET, body } = {}, options = {}) {
  const signed = sign({ method, url: `http://api.example${target}`, body }, { ...CREDENTIALS, ...options });
  const headers = { host: 'api.example', ...signed.headers };
  if (headers.authorization) headers.authorization = flat(headers.authorization);
  const fieldsOf = (text) => Object.fromEntries(new URLSearchParams(text));
  const socket = {};
  const req = {
    method,
    url: target,
    originalUrl: target,
    protocol: 'http',
    headers,
    socket,
    connection: socket,
    query: fieldsOf(target.split('?')[1]),
    body: body && fieldsOf(signed.body),
  };
  return { req, baseString: flat(signed.baseString), signature: signed.signature };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Each contender measures one round and gives its cost. They take turns, starting with another each time. */
async function interleave(contenders, rounds, prepare = () => undefined) {
  const names = Object.keys(contenders);
  const costs = Object.fromEntries(names.map((name) => [name, []]));
  const WARM_UP = 2;
  for (let round = -WARM_UP; round < rounds; round++) {
    const input = prepare();
    for (const turn of names.keys()) {
      const name = names[(turn + round + WARM_UP) % names.length];
      const cost = await contenders[name](input);
      if (round >= 0) costs[name].push(cost);
    }
  }
  return Object.fromEntries(names.map((name) => [name, median(costs[name])]));
}

function report(title, figures, unit, conclusion) {
  const lines = Object.entries(figures).map(
    ([name, value]) => `  ${name.padEnd(28)}${value.toFixed(2).padStart(9)} ${unit}`,
  );
  console.log([title, ...lines, `  ${conclusion}`, ''].join('\n'));
}

module.exports = { CREDENTIALS, TARGET, interleave, lookUps, report, signedRequest };
