// TokenStrategy.authenticate beside its peers, and beside the cryptography alone.
const assert = require('node:assert');
const crypto = require('node:crypto');
const lti = require('ims-lti');
const { TokenStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const peer = require('passport-http-oauth');
const { CREDENTIALS, interleave, lookUps, report, signedRequest } = require('./measure');

const ROUNDS = 21;

/** Microseconds for each call. `accepts` has to say yes to every one. */
const timed = (accepts) => async (calls) => {
  // Nobody pays for moving the batch out of the young generation. A full collection would discard compiled code.
  for (let pass = 0; pass < 2; pass++) globalThis.gc({ type: 'minor' });
  let accepted = 0;
  const start = performance.now();
  for (const call of calls) if (await accepts(call)) accepted++;
  const elapsed = performance.now() - start;
  assert.equal(accepted, calls.length, 'A request was refused.');
  return (elapsed * 1000) / calls.length;
};

function through(strategy) {
  let answer;
  Object.assign(strategy, { success: () => answer(true), fail: () => answer(false), error: assert.ifError });
  return timed(
    ({ req }) =>
      new Promise((resolve) => {
        answer = resolve;
        strategy.authenticate(req);
      }),
  );
}

const batchOf =
  (size, ...given) =>
  () =>
    Array.from({ length: size }, () => signedRequest(...given));
const times = (a, b) => `${(a / b).toFixed(2)} times`;

async function get() {
  const key = `${CREDENTIALS.consumerSecret}&${CREDENTIALS.tokenSecret}`;
  const contenders = {
    'oauth1-provider': through(new TokenStrategy(...lookUps())),
    'passport-http-oauth': through(new peer.TokenStrategy(...lookUps())),
    createHmac: timed(
      ({ baseString, signature }) =>
        crypto.createHmac('sha1', key).update(baseString).digest('base64') === signature,
    ),
  };
  const costs = await interleave(contenders, ROUNDS, batchOf(10_000));
  const [ours, theirs, floor] = Object.values(costs);
  report(
    'HMAC-SHA1 GET, three query parameters',
    costs,
    'µs',
    `${times(theirs, ours)} the peer's rate; ${times(ours, floor)} the floor's cost`,
  );
}

async function form() {
  const fields = {
    lti_message_type: 'basic-lti-launch-request',
    lti_version: 'LTI-1p0',
    resource_link_id: '429785226',
  };
  const VALUES = [
    'Learner',
    'Design of Personal Environments',
    'https://lms.example/courses/51?tab=2',
    '292832126',
    'student@school.example',
  ];
  const TOPICS = ['context', 'lis_person', 'custom', 'tool_consumer', 'launch_presentation', 'ext'];
  for (let index = 0; index < 27; index++)
    fields[`${TOPICS[index % 6]}_field_${index + 10}`] = VALUES[index % 5];
  const launch = { method: 'POST', target: '/launch', body: new URLSearchParams(fields) };

  // ims-lti's own nonce store scans all its entries on each call, so it gets one that does nothing.
  const provider = new lti.Provider(CREDENTIALS.consumerKey, CREDENTIALS.consumerSecret, {
    isNonceStore: () => true,
    isNew: (_nonce, _timestamp, done) => done(null, true),
  });
  const imsLti = timed(({ req }) => {
    let isValid;
    provider.valid_request(req, req.body, (_error, valid) => (isValid = valid));
    return isValid;
  });
  const on = (batch, contender) => (batches) => contender(batches[batch]);
  const contenders = {
    'oauth1-provider': on('api', through(new TokenStrategy(...lookUps()))),
    'passport-http-oauth': on('api', through(new peer.TokenStrategy(...lookUps()))),
    'oauth1-provider, as a launch': on('launch', through(new TwoLeggedStrategy({ lti: true }, lookUps()[0]))),
    'ims-lti, as a launch': on('launch', imsLti),
  };
  const prepare = () => ({
    api: batchOf(2000, launch)(),
    launch: batchOf(2000, launch, { token: undefined, tokenSecret: undefined, placement: 'body' })(),
  });
  const costs = await interleave(contenders, ROUNDS, prepare);
  const [ours, theirs, ourLaunch, theirLaunch] = Object.values(costs);
  report(
    'HMAC-SHA1 POST, a parsed form of 30 fields',
    costs,
    'µs',
    `${times(Math.min(theirs, theirLaunch), Math.max(ours, ourLaunch))} the faster peer's rate`,
  );
}

async function rsa() {
  const { publicKey, privateKey } = crypto.generateKeyPairSync('rsa', { modulusLength: 2048 });
  const contenders = {
    'oauth1-provider': through(
      new TokenStrategy(...lookUps({ publicKey: publicKey.export({ type: 'spki', format: 'pem' }) })),
    ),
    'crypto.verify': timed(({ baseString, signature }) =>
      crypto.verify('sha256', Buffer.from(baseString), publicKey, Buffer.from(signature, 'base64')),
    ),
  };
  const costs = await interleave(
    contenders,
    ROUNDS,
    batchOf(2000, {}, { signatureMethod: 'RSA-SHA256', privateKey }),
  );
  report('RSA-SHA256 GET, 2048 bits', costs, 'µs', `${times(...Object.values(costs))} the bare cost`);
}

get().then(form).then(rsa);
