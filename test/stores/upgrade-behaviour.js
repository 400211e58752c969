// A database that an earlier release has set up gains the record of use.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { createSqlStore } = require('oauth1-provider/sql');
const { DAY, startOn } = require('../provider/usage-behaviour');
const { examplesIn, read } = require('../support/docs');
const { until } = require('../support/programs');
const DUMPED = require('./dumps/version-1.json');

const statementsIn = (sql) => sql.split(/;\n/).filter((statement) => statement.trim());
const open = (handle, options) =>
  createSqlStore({ ...handle, encryptionKeys: [DUMPED.encryptionKey], ...options });

async function earlierDatabase(newDatabase, dialect) {
  const database = await newDatabase();
  const file = path.join(
    __dirname,
    dialect === 'mysql' ? 'dumps/version-1-mysql.sql' : 'dumps/version-1.sql',
  );
  for (const statement of statementsIn(fs.readFileSync(file, 'utf8'))) await database.query(statement);
  return database;
}

function testUpgrade(newDatabase, dialect) {
  test('several nodes upgrade a database at once, and an earlier release can still use it', async () => {
    const { handle, query } = await earlierDatabase(newDatabase, dialect);
    const [store] = await Promise.all([1, 2, 3].map(() => open(handle, { now: () => DUMPED.time })));
    const { issue, use } = await startOn(store);
    const grant = await issue('zed');
    await use(grant);
    expect(await (await open(handle)).grants.usage.since()).toBe(DUMPED.time);

    // An earlier release asks only for this number at its start, and names only the columns that it knows.
    expect(await query('select max(version) as version from oauth1_schema')).toEqual([{ version: 1 }]);
    await query(`insert into oauth1_grants (id, revision, consumer_key, stage, token_hash, secret, scopes, wrong_verifiers, created_at)
      values ('old', 0, 'a', 'pending', 'hash', 'sealed', '[]', 0, 1)`);
    await query(`update oauth1_grants set revision = 1 where id = '${grant.grantId}'`);
    expect(await store.grants.list({ id: grant.grantId })).toMatchObject([
      { revision: 1, lastUsedAt: expect.any(Number) },
    ]);
  });

  test('what was there before the upgrade counts as unused only from then on', async () => {
    const { handle, query } = await earlierDatabase(newDatabase, dialect);
    await query("update oauth1_grants set expires_at = null where stage = 'active'");
    const upgrade = DUMPED.time + 1000 * DAY;
    const { provider, clock } = await startOn(await open(handle, { now: () => upgrade }));
    const revokeOnDay = (day) => {
      clock.time = upgrade + day * DAY;
      return provider.grants.revoke({ unusedSince: clock.time - 90 * DAY });
    };
    expect([await revokeOnDay(0), await revokeOnDay(89), await revokeOnDay(90)]).toEqual([0, 0, 1]);
  });

  test('the dump with the record of use opens, whole', async () => {
    const { handle, query } = await earlierDatabase(newDatabase, dialect);
    for (const statement of statementsIn(read('test/stores/dumps/version-1-usage.sql')))
      await query(statement);
    const { consumers, grants } = await open(handle);
    const [lastUsedAt, watchedSince] = [1_800_000_003_000, 1_800_000_002_000];
    expect([await grants.usage.since(), await consumers.list(), await grants.list({})]).toEqual([
      1_800_000_001_000,
      DUMPED.records.consumers.map((consumer) => ({ ...consumer, lastUsedAt })),
      DUMPED.records.grants.map((grant) =>
        grant.stage === 'active' ? { ...grant, lastUsedAt, watchedSince } : grant,
      ),
    ]);
  });

  test("the manual's way back keeps every grant, and the next upgrade starts its count anew", async () => {
    const { handle, query } = await earlierDatabase(newDatabase, dialect);
    const { issue } = await startOn(await open(handle, { now: () => DUMPED.time }));
    const { grantId: id } = await issue('zed');
    const wayBack = examplesIn(read('docs/deploying.md'), 'sql').find((sql) => sql.includes('drop column'));
    for (const statement of statementsIn(wayBack)) await query(statement);
    const { grants } = await open(handle, { now: () => DUMPED.time + 1 });
    expect(await grants.usage.since()).toBe(DUMPED.time + 1);
    expect(await grants.list({ id })).toEqual([
      expect.not.objectContaining({ watchedSince: expect.anything() }),
    ]);
  });
}

/** `restrict` is given a database, and gives a handle whose role may only read and write its rows. */
function testUpgradeOnServer(newDatabase, dialect, restrict) {
  test('a role that may not add columns serves, is told once, and records as soon as they are there', async () => {
    const database = await earlierDatabase(newDatabase, dialect);
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const store = await open(await restrict(database), { now: () => DUMPED.time });
    const { issue, call, lastUseOf } = await startOn(store);
    const grant = await issue('zed');
    await call(grant);
    await store.grants.usage.record([grant.grantId], Date.now());
    await expect(store.grants.usage.since()).rejects.toThrow('Have their owner run');
    const told = warning.mock.calls.map(([text]) => String(text)).filter((text) => text.includes('last use'));
    warning.mockRestore();
    expect([told.length, await lastUseOf(grant)]).toEqual([1, undefined]);

    for (const statement of statementsIn(`${told[0].split('run:\n')[1]}\n`)) await database.query(statement);
    await until(() => call(grant).then(() => lastUseOf(grant)));
    expect(await store.grants.usage.since()).toBe(DUMPED.time);
  });

  test('an upgrade that has to wait for a table lets calls through meanwhile', async () => {
    const { handle, hold, query } = await earlierDatabase(newDatabase, dialect);
    const release = await hold(['oauth1_grants']);
    const opening = open(handle, { now: () => DUMPED.time });
    for (let turn = 0; turn < 3; turn++) {
      await sleep(200);
      // InnoDB's own limit would end the wait only after 50 seconds.
      const answer = Promise.race([
        query('select 1 from oauth1_grants, oauth1_consumers'),
        sleep(30_000, [], { ref: false }),
      ]);
      expect(await answer).not.toEqual([]);
    }
    await release();
    expect(await (await opening).grants.usage.since()).toBe(DUMPED.time);
  });
}

module.exports = { earlierDatabase, testUpgrade, testUpgradeOnServer };
