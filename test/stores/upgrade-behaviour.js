// Databases that earlier releases have set up.
const { setTimeout: sleep } = require('node:timers/promises');
const { createSqlStore, schemaSql } = require('oauth1-provider/sql');
const { DAY, startOn } = require('../provider/usage-behaviour');
const { read } = require('../support/docs');
const DUMPED = require('./dumps/version-1.json');
const { storedGrants } = require('../support/stored-grants');

const statementsIn = (sql) => sql.split(/;\n/).filter((statement) => statement.trim());
const dumped = (name) => statementsIn(read(`test/stores/dumps/${name}.sql`));
const suffixOf = (dialect) => (dialect === 'mysql' ? '-mysql' : '');
const open = (handle, options) =>
  createSqlStore({ ...handle, encryptionKeys: [DUMPED.encryptionKey], ...options });

async function earlierDatabase(newDatabase, dialect, more = [], version = 1) {
  const database = await newDatabase();
  for (const statement of [...dumped(`version-${version}${suffixOf(dialect)}`), ...more])
    await database.query(statement);
  return database;
}

function testUpgrade(newDatabase, dialect) {
  test('several nodes upgrade a database at once, and a node of version 1 can go on writing', async () => {
    const { handle, query } = await earlierDatabase(newDatabase, dialect);
    const [store] = await Promise.all([1, 2, 3].map(() => open(handle, { now: () => DUMPED.time })));
    const { issue, use } = await startOn(store);
    await use(await issue('zed'));
    expect(await (await open(handle)).grants.usage.since()).toBe(DUMPED.time);
    expect(await query('select version from oauth1_schema')).toEqual([{ version: 2 }]);
    await query(`insert into oauth1_grants (id, revision, consumer_key, stage, token_hash, secret, scopes, wrong_verifiers, created_at)
      values ('old', 0, 'a', 'pending', 'hash', 'sealed', '[]', 0, 1)`);
  });

  test('with migrate: false, the start fails with the SQL to run, and changes nothing', async () => {
    const { handle, query } = await earlierDatabase(newDatabase, dialect);
    const { message } = await open(handle, { migrate: false }).catch((error) => error);
    expect(await query('select version from oauth1_schema')).toEqual([{ version: 1 }]);
    for (const statement of statementsIn(message.split('start again:\n')[1])) await query(statement);
    expect(await storedGrants(await open(handle, { migrate: false }))).toEqual(DUMPED.records.grants);
  });

  test('a consumer with no owner keeps both flows', async () => {
    const { handle } = await earlierDatabase(newDatabase, dialect, [
      'update oauth1_consumers set owner_id = null',
    ]);
    expect(await (await open(handle)).consumers.list()).toEqual([
      { ...DUMPED.records.consumers[0], ownerId: null, flows: ['two-legged', 'lti'] },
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
    expect(await revokeOnDay(0)).toBe(0);
    expect(await revokeOnDay(89)).toBe(0);
    expect(await revokeOnDay(90)).toBe(1);
  });

  test.each([
    ['version 1 with the last use', 1, dumped('version-1-usage')],
    [
      "that, upgraded by the operator's SQL",
      1,
      [...dumped('version-1-usage'), ...statementsIn(schemaSql(dialect, 1))],
    ],
    ['version 2', 2, []],
    ["that, upgraded by the operator's SQL", 2, statementsIn(schemaSql(dialect, 2))],
    ["version 2 with the notes' consumers", 2, dumped(`version-2-addition-1${suffixOf(dialect)}`)],
  ])('the dump of %s opens, whole', async (_name, version, more) => {
    const { consumers, grants } = await open(
      (await earlierDatabase(newDatabase, dialect, more, version)).handle,
    );
    const [lastUsedAt, watchedSince] = [1_800_000_003_000, 1_800_000_002_000];
    const flows = version === 2 ? ['lti'] : undefined;
    expect(await grants.usage.since()).toBe(1_800_000_001_000);
    expect(await consumers.list()).toEqual(
      DUMPED.records.consumers.map((consumer) => ({ ...consumer, lastUsedAt, flows })),
    );
    expect(await storedGrants({ grants })).toEqual(
      DUMPED.records.grants.map((grant) =>
        grant.stage === 'active' ? { ...grant, lastUsedAt, watchedSince } : grant,
      ),
    );
  });

  test("the dump of the additions needs no upgrade, and keeps the notes' consumers and the tenants", async () => {
    const additions = [1, 2].flatMap((step) => dumped(`version-2-addition-${step}${suffixOf(dialect)}`));
    const { handle } = await earlierDatabase(newDatabase, dialect, additions, 2);
    const store = await open(handle, { migrate: false });
    expect(await storedGrants(store, { tenantId: 'acme' })).toMatchObject([
      { ...DUMPED.records.grants.find(({ stage }) => stage === 'active'), tenantId: 'acme' },
    ]);
    expect(await store.notes.page({ after: '', limit: 9 })).toEqual([
      { id: 'a', value: 'free', expiresAt: null },
      { id: 'b', value: 'bound', expiresAt: 1_800_000_900_000, consumerKey: 'app' },
    ]);
  });

  test('an addition leaves the version alone, and the release before can go on writing', async () => {
    const putAsBefore = (id) => `insert into oauth1_notes (id, value, expires_at) values ('${id}', '', null)`;
    const { handle, query } = await earlierDatabase(newDatabase, dialect, [putAsBefore('a')], 2);
    await expect(open(handle, { migrate: false })).rejects.toThrow('add column');
    const [{ notes }] = await Promise.all([1, 2, 3].map(() => open(handle)));
    await query(putAsBefore('b'));
    await notes.put([{ id: 'c', value: '', expiresAt: null, consumerKey: 'app' }]);
    await notes.remove({ consumerKey: 'app' });
    expect((await notes.page({ after: '', limit: 9 })).map(({ id }) => id)).toEqual(['a', 'b']);
    expect(await query('select version from oauth1_schema')).toEqual([{ version: 2 }]);
  });

  test('an addition that was cut short before its index is finished at the next start', async () => {
    const [column] = dumped(`version-2-addition-1${suffixOf(dialect)}`);
    const { handle } = await earlierDatabase(newDatabase, dialect, [column], 2);
    await expect(open(handle, { migrate: false })).rejects.toThrow('oauth1_notes_by_consumer');
    await open(handle);
    await expect(open(handle, { migrate: false })).resolves.toBeDefined();
  });

  test('a database with only some of the columns of the last use opens, whole', async () => {
    const { handle } = await earlierDatabase(newDatabase, dialect, dumped('version-1-usage').slice(0, 3));
    expect(await storedGrants(await open(handle))).toEqual(DUMPED.records.grants);
  });
}

/** `restrict` is given a database, and gives a handle whose role may only read and write its rows. */
function testUpgradeOnServer(newDatabase, dialect, restrict) {
  test('a role that may not upgrade the tables is told what their owner has to run', async () => {
    const database = await earlierDatabase(newDatabase, dialect);
    const handle = await restrict(database);
    await expect(open(handle)).rejects.toThrow(`schemaSql('${dialect}', 1)`);
    for (const statement of statementsIn(schemaSql(dialect, 1))) await database.query(statement);
    expect(await storedGrants(await open(handle))).toEqual(DUMPED.records.grants);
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

module.exports = { earlierDatabase, open, testUpgrade, testUpgradeOnServer };
