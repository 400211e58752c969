// Promise 6: after any history, a copy gives the same answers as its source.
const assert = require('node:assert/strict');
const { PassThrough } = require('node:stream');
const { text } = require('node:stream/consumers');
const { createProvider } = require('oauth1-provider');
const { CALLBACK, nodeOver, observerOf, OPTIONS, SCOPES, wrap } = require('./nodes');
const { DETAILS } = require('./world');

/** Runs `oauth1 admin copy`, and gives what it has said if it failed. `through` gets the target's calls. */
async function copy(run, source, target, now, through = (_name, call) => call()) {
  const providerOver = (store) => ({ provider: createProvider({ ...OPTIONS, store, now, findUser() {} }) });
  // The command wants files, and is given these two in place of what they export.
  const modules = {
    [__filename]: providerOver(wrap(source, (_name, call) => call())),
    [require.resolve('./nodes')]: providerOver(wrap(target, through)),
  };
  const [from, to] = Object.keys(modules);
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  const terminal = {
    stdin,
    stdout,
    stderr,
    env: {},
    program: ['oauth1'],
    load: async (file) => modules[file],
  };
  return (await run(['admin', '--app', from, 'copy', '--to', to], terminal)) === 0
    ? undefined
    : await text(stderr.end());
}

/** What a store remembers besides its tokens: decisions, revocations, removals and replaced secrets. It changes the store. */
async function memoriesOf(world, store) {
  const node = nodeOver(store, world.clock.now, async (_name, call) => call(), world.tenantsOf);
  const { consumers, grants } = node.provider;
  const answers = [];
  for (const [key, secrets] of Object.entries(world.secrets)) {
    let secret;
    for (const one of secrets.toReversed()) {
      answers.push(Boolean((await consumers.ensure({ ...DETAILS, key, secret: one })).consumer));
      if (await node.verify(world.sign(node, key, one), true)) answers.push((secret = one));
    }
    for (const id of secret ? ['ann', 'bob'] : []) {
      const row = { consumerKey: key, userId: id, token: `${key}-${id}`, secret: 's', scopes: ['read'] };
      answers.push((await grants.import(row, { dryRun: true })).isNew);
      for (const scope of SCOPES) {
        const asking = { target: `/request_token?scope=${scope}`, oauth_callback: CALLBACK };
        const token = new URLSearchParams(
          (await node.send(world.sign(node, key, secret, undefined, asking))).text,
        ).get('oauth_token');
        const browser = { user: { id }, session: {}, skips: 'always' };
        answers.push((await node.send({ url: `/authorize?oauth_token=${token}` }, browser)).status);
      }
    }
  }
  return answers;
}

async function checkLastCopy(run, world, source, target) {
  const failure = await copy(run, source, target, world.clock.now);
  assert(!failure, `6: the copy failed: ${failure}`);
  assert.deepEqual(
    await world.probe(observerOf(target, world.clock.now, world.tenantsOf)),
    await world.probe(),
    '6: the copy takes other calls',
  );
  assert.deepEqual(
    await memoriesOf(world, target),
    await memoriesOf(world, source),
    '6: the copy remembers other things',
  );
}

module.exports = { checkLastCopy, copy };
