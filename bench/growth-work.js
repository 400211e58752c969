// What users call. Each entry prepares one call in a world, untimed, and gives the function to time.
const assert = require('node:assert');
const fs = require('node:fs');
const path = require('node:path');
const { sign } = require('oauth1-provider/client');
const { createOutcomes } = require('oauth1-provider/lti');
const { unique } = require('../dist/lib/testing/contract/samples');
const { scratchFolder } = require('../test/support/programs');
const { APP, CALLBACK, times } = require('./growth-world');

const expecting = (status, send) => async () => {
  const answer = await send();
  await answer.arrayBuffer?.();
  assert.equal(answer.status, status);
};

const ask = ({ client }) => client.getRequestToken({ callback: CALLBACK, params: { scope: 'read' } });
const linkIn = async (world) => world.client.authorizationUrl(await ask(world));
const tenantIn = ({ hasTenants }) => (hasTenants ? 't0' : undefined);
const issue = (world, key = 'app', userId = unique()) =>
  world.provider.grants.issue(key, { userId, tenantId: tenantIn(world) });
const newApp = async ({ provider }, ownerId) =>
  (await provider.consumers.register({ name: 'New', ownerId })).consumer.key;
const page =
  (target) =>
  ({ ann }) =>
    expecting(200, () => ann.open(target));
const admin = (words) => (world) => () => world.admin(words);
const adminOnNewApp = (words) => async (world) => admin(words.replace('KEY', await newApp(world)))(world);

function fileOf(lines) {
  const file = path.join(scratchFolder(), 'input.csv');
  fs.writeFileSync(file, lines.join('\n'));
  return file;
}

const answering = (changes, status) => async (world) => {
  const dialog = await world.ann.open(await linkIn(world));
  return expecting(status, () => world.ann.submit(dialog, '/authorize', changes));
};

/** On an app of its own, with a tenth as many grants as the world has. */
const emptying = (words, changes) => async (world) => {
  const consumerKey = await newApp(world);
  await world.addGrants(world.size / 10, () => ({ consumerKey, ...changes }));
  return admin(words.replace('KEY', consumerKey))(world);
};

/** These should cost the same in a world of any size. */
const SINGLE = {
  'A request token': (world) => () => ask(world),
  'The dialog': async (world) => page(await linkIn(world))(world),
  Allowing: answering({}, 302),
  async 'A skipped dialog'(world) {
    const link = await linkIn(world);
    return expecting(302, () => world.ann.open(`${link}&skip`));
  },
  Denying: answering({ cancel: 'cancel' }, 302),
  async 'An access token'(world) {
    const token = await ask(world);
    const { verifier } = await world.provider.grants.approve(token.token, { userId: 'ann' });
    return () => world.client.getAccessToken(token, { verifier });
  },
  async 'A call by the client'(world) {
    const signing = world.client.withToken(await issue(world));
    return expecting(200, () => signing(`${world.url}/me`));
  },
  'A call with an unknown token': ({ client, url }) => {
    const signing = client.withToken({ type: 'access', token: unique(), secret: unique() });
    return () => assert.rejects(signing(`${url}/me`), { problem: 'token_rejected' });
  },
  'A launch': ({ lms, url }) => expecting(200, () => lms.launch(`${url}/launch`)),
  async 'A grade'({ lms, url }) {
    const { outcome } = await (await lms.launch(`${url}/launch`)).json();
    return () => createOutcomes({ ...APP, origins: [lms.url] }).replace(outcome, 1);
  },
  '`/apps`, with one app': page('/apps'),
  async 'Revoking on `/apps`'(world) {
    const key = await newApp(world);
    await issue(world, key, 'ann');
    const apps = await world.ann.open('/apps');
    return expecting(200, () => world.ann.submit(apps, '/revoke', { consumer_key: key }));
  },
  "The developer's list": page('/developer'),
  "A developer's app": page('/developer/consumer?key=app'),
  async 'A personal token'({ ann }) {
    const own = await ann.open('/developer/consumer?key=app');
    return expecting(200, () => ann.submit(own, '/token?key=app'));
  },
  '`consumers add`': admin('consumers add --name New'),
  '`consumers show`': admin('consumers show app'),
  '`consumers update`': adminOnNewApp('consumers update KEY --name Other'),
  '`consumers disable`': adminOnNewApp('consumers disable KEY'),
  '`consumers enable`': adminOnNewApp('consumers enable KEY'),
  '`consumers rotate`': adminOnNewApp('consumers rotate KEY --overlap 60'),
  '`consumers end-overlap`': adminOnNewApp('consumers end-overlap KEY'),
  '`grants issue`': admin('grants issue --consumer app --user ann'),
  '`grants list --limit 10`': admin('grants list --limit 10'),
  'The same with `--user`': admin('grants list --limit 10 --user ann'),
  'The same with `--consumer`': admin('grants list --limit 10 --consumer app'),
  '`grants revoke --id`': async (world) => admin(`grants revoke --id ${(await issue(world)).grantId}`)(world),
  async '`verify`'(world) {
    const [{ token, secret: tokenSecret }, url] = [await issue(world), 'https://api.example/me'];
    const { headers } = sign({ method: 'GET', url }, { ...APP, token, tokenSecret });
    return admin(`verify ${fileOf([`curl -H 'Authorization: ${headers.authorization}' ${url}`])}`)(world);
  },
};

/** These have ten times the work in a world of ten times the size. */
const BULK = {
  '`/apps`, with every app': ({ collector }) => expecting(200, () => collector.open('/apps')),
  '`consumers list`': admin('consumers list'),
  '`grants list`': admin('grants list'),
  '`grants list --user`': admin('grants list --user ann'),
  '`grants list --consumer`': admin('grants list --consumer app'),
  '`grants list --tenant`': admin('grants list --tenant t0'),
  '`grants list --unused-for`': admin('grants list --unused-for 30'),
  '`usage`': admin('usage'),
};

/** So do these, which change the world and therefore run once. */
const ONCE = {
  '`reencrypt`': admin('reencrypt'),
  '`copy`': async (world) => admin(`copy --to ${await world.newTarget()}`)(world),
  '`grants revoke --consumer`': emptying('grants revoke --consumer KEY'),
  '`grants revoke --unused-for`': emptying('grants revoke --unused-for 30', { lastUsedAt: undefined }),
  '`consumers remove`': emptying('consumers remove KEY'),
  '`prune`': emptying('prune', { expiresAt: Date.now() }),
  '`consumers import`'(world) {
    const rows = times(world.size / 100, () => `${unique()},${unique()},Imported`);
    return admin(`consumers import --all-scopes ${fileOf(['key,secret,name', ...rows])}`)(world);
  },
  '`grants import`'(world) {
    const rows = times(world.size / 10, () => [unique(), unique(), 'app', unique(), tenantIn(world)].join());
    return admin(
      `grants import --scope read ${fileOf(['token,secret,consumer_key,user_id,tenant_id', ...rows])}`,
    )(world);
  },
};

module.exports = { BULK, ONCE, SINGLE };
