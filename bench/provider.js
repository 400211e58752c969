// CPU for each call: verifyRequest and the provider's API call, each beside the least that could do its job.
const assert = require('node:assert');
const { hash, randomBytes, randomInt } = require('node:crypto');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { createMemoryNonceStore, createProvider, TokenStrategy, verifyRequest } = require('oauth1-provider');
const { createSqlStore } = require('oauth1-provider/sql');
const { Pool } = require('pg');
const { startPostgres } = require('../test/support/databases');
const { cleanUp, scratchFolder } = require('../test/support/programs');
const { CREDENTIALS, interleave, report, signedRequest } = require('./measure');

const TOKENS = 10_000;
const ROUNDS = 15;
const { consumerKey, consumerSecret } = CREDENTIALS;
const digestOf = (text) => hash('sha256', text, 'base64url');

function through(options) {
  const strategy = new TokenStrategy(options);
  return (req) =>
    new Promise((success, error) =>
      Object.assign(Object.create(strategy), { success, error, fail: error }).authenticate(req),
    );
}

/** Microseconds of this process's CPU for each call. A refusal fails the run. */
const measured = (call, inFlight) => async (requests) => {
  let next = 0;
  async function work() {
    while (next < requests.length) await call(requests[next++]);
  }
  const start = process.cpuUsage();
  await Promise.all(Array.from({ length: inFlight }, work));
  const { user, system } = process.cpuUsage(start);
  return (user + system) / requests.length;
};

async function compare(title, [baselineName, baseline], [name, call], count, request) {
  for (const inFlight of [1, 32]) {
    const contenders = { [baselineName]: measured(baseline, inFlight), [name]: measured(call, inFlight) };
    const costs = await interleave(contenders, ROUNDS, () => Array.from({ length: count }, request));
    report(
      `${title}, ${inFlight} in flight`,
      costs,
      'µs',
      `${(costs[name] / costs[baselineName]).toFixed(2)} times the baseline`,
    );
  }
}

async function withoutStore() {
  const lookUps = {
    findConsumer: async () => ({ consumer: {}, secret: consumerSecret }),
    findAccessToken: async () => ({ user: {}, secret: CREDENTIALS.tokenSecret, consumerKey }),
  };
  const options = { ...lookUps, nonceStore: createMemoryNonceStore() };
  const call = (req) => verifyRequest(req, options);
  await compare(
    'verifyRequest',
    ['TokenStrategy', through(lookUps)],
    ['verifyRequest', call],
    10_000,
    () => signedRequest().req,
  );
}

const STATEMENTS = {
  consumer: 'select * from oauth1_consumers where key = $1',
  grant: 'select * from oauth1_grants where token_hash = $1',
  nonce: 'insert into oauth1_nonces values ($1, $2) on conflict do nothing',
};

/** The baseline runs those three statements on the provider's own tables, and decrypts nothing. */
async function onStore(title, handle, run) {
  const store = await createSqlStore({ ...handle, encryptionKeys: [randomBytes(32)] });
  const provider = createProvider({ store, findUser: (id) => ({ id }) });
  await provider.consumers.register({ name: 'Bench', key: consumerKey, secret: consumerSecret });
  const grants = [];
  while (grants.length < TOKENS)
    grants.push(
      ...(await Promise.all(
        Array.from({ length: 50 }, () => provider.grants.issue(consumerKey, { userId: 'u' })),
      )),
    );
  const secrets = new Map(grants.map(({ token, secret }) => [token, secret]));

  const baseline = through({
    findConsumer: async (key) => ({ consumer: await run('consumer', key), secret: consumerSecret }),
    findAccessToken: async (token) => ({
      user: await run('grant', digestOf(token)),
      secret: secrets.get(token),
      consumerKey,
    }),
    nonceStore: {
      claim: async (key, nonce, expiresAt) => Boolean(await run('nonce', digestOf(key + nonce), expiresAt)),
    },
  });
  function request() {
    const { token, secret: tokenSecret } = grants[randomInt(TOKENS)];
    return signedRequest({}, { token, tokenSecret }).req;
  }
  await compare(
    title,
    ['three statements', baseline],
    ['the provider', through(provider.strategyOptions)],
    2000,
    request,
  );
}

function onSqlite() {
  const sqlite = new Sqlite(path.join(scratchFolder(), 'bench.db'));
  const prepared = {};
  return onStore("The provider's API call on SQLite", { sqlite }, (name, ...values) => {
    prepared[name] ??= sqlite.prepare(STATEMENTS[name].replace(/\$\d/g, '?'));
    return name === 'nonce' ? prepared[name].run(values).changes : prepared[name].get(values);
  });
}

async function onPostgres() {
  const postgres = new Pool({ connectionString: await (await startPostgres()).newDatabase() });
  await onStore("The provider's API call on PostgreSQL", { postgres }, async (name, ...values) => {
    const { rows, rowCount } = await postgres.query({ name, text: STATEMENTS[name], values });
    assert.equal(rowCount, 1);
    return rows[0] ?? rowCount;
  });
  // The last uses are still being written.
  await sleep(1000);
  await postgres.end();
}

withoutStore().then(onSqlite).then(onPostgres).finally(cleanUp);
