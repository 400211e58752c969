// An upgrade beside other processes. A transaction with an old snapshot makes a build last as long as a test wants.
const { spawnSync } = require('node:child_process');
const { setTimeout: sleep } = require('node:timers/promises');
const { schemaSql } = require('oauth1-provider/sql');
const { Pool } = require('pg');
const { PGBOUNCER, PROGRAMS, sharedPostgres, startPgbouncer } = require('../support/databases');
const { describeWith, until } = require('../support/programs');
const { earlierDatabase, open } = require('./upgrade-behaviour');

const INDEXES = `select indexrelid::regclass::text as name, indexrelid as id, indisvalid from pg_index
  where indexrelid::regclass::text like 'oauth1%' order by 1`;

describeWith({ postgresql: PROGRAMS.postgresql, pgbouncer: PGBOUNCER })('an upgrade on PostgreSQL', () => {
  const pools = [];
  afterEach(() => Promise.all(pools.splice(0).map((pool) => pool.end())));

  function poolFor(connectionString, options) {
    pools.push(new Pool({ connectionString, ...options }));
    return pools.at(-1);
  }

  async function newDatabase() {
    const location = await sharedPostgres().newDatabase();
    const direct = poolFor(location);
    const query = async (sql) => (await direct.query(sql)).rows;
    async function startReader(sql = 'select 1') {
      const client = await direct.connect();
      await client.query(`begin isolation level repeatable read; ${sql}`);
      return () => client.query('commit').then(() => client.release());
    }
    const unfinished = async () => (await query(INDEXES)).filter(({ indisvalid }) => !indisvalid);
    return { location, direct, query, startReader, unfinished };
  }
  const databaseAt = (version) => earlierDatabase(newDatabase, 'postgres', [], version);

  async function expectCurrent({ direct, query }) {
    const fresh = await newDatabase();
    await open({ postgres: fresh.direct });
    const withoutIds = (rows) => rows.map(({ name, indisvalid }) => [name, indisvalid]);
    expect(withoutIds(await query(INDEXES))).toEqual(withoutIds(await fresh.query(INDEXES)));
    await open({ postgres: direct }, { migrate: false });
  }

  const write = ({ query }, version) =>
    query(`update oauth1_grants set revision = revision + 1;
      ${version > 1 ? "insert into oauth1_notes (id, value) values (random()::text, '')" : ''}`);

  describe.each([1, 2])('from version %i', (version) => {
    test.each([
      ['directly', (url) => url, { statement_timeout: 1000, lock_timeout: 1000 }],
      ['through PgBouncer', (url) => startPgbouncer(url, 2), {}],
    ])(
      "nodes that start %s build an index once, beyond the pool's time limits",
      async (_how, via, limits) => {
        const database = await databaseAt(version);
        const [url, endReader] = [await via(database.location), await database.startReader()];
        const starts = Promise.all(
          [1, 2, 3].map(() => open({ postgres: poolFor(url, { max: 1, query_timeout: 1000, ...limits }) })),
        );
        await until(async () => (await database.unfinished()).length > 0);
        const [building] = await database.unfinished();
        // As if the build had outlasted its claim.
        await database.query('delete from oauth1_nonces');
        await sleep(1500);
        await write(database, version);
        await Promise.all([endReader(), starts]);
        expect(await database.query(INDEXES)).toContainEqual({ ...building, indisvalid: true });
        await expectCurrent(database);
      },
    );

    test('it waits for a backup, and lets writes through meanwhile', async () => {
      const database = await databaseAt(version);
      const endReader = await database.startReader(
        `select 1 from oauth1_schema, oauth1_consumers, oauth1_grants${version > 1 ? ', oauth1_notes' : ''}`,
      );
      const start = open({ postgres: database.direct });
      await until(async () => (await database.query('select 1 from pg_locks where not granted')).length > 0);
      await write(database, version);
      await Promise.all([endReader(), start]);
      await expectCurrent(database);
    });

    test.each([
      ['the next start', ({ direct }) => open({ postgres: direct })],
      [
        "the operator's SQL",
        ({ location }) => {
          const input = schemaSql('postgres', 2);
          expect(
            spawnSync('psql', ['-1', '-v', 'ON_ERROR_STOP=1', '-f', '-', location], { input }).status,
          ).toBe(0);
        },
      ],
    ])('an index whose build was cancelled is replaced by %s', async (_name, finish) => {
      const database = await databaseAt(version);
      const endReader = await database.startReader();
      const start = expect(open({ postgres: database.direct })).rejects.toThrow('cancelled the work');
      await until(async () => (await database.unfinished()).length > 0);
      await database.query(`select pg_cancel_backend(pid) from pg_stat_activity
        where datname = current_database() and query like 'create index%'`);
      await start;
      await Promise.all([endReader(), database.query('delete from oauth1_nonces')]);
      await finish(database);
      await expectCurrent(database);
    });
  });

  test('it leaves no setting on a connection of PgBouncer', async () => {
    const { location, query } = await databaseAt(1);
    await query(`alter database ${new URL(location).pathname.slice(1)} set statement_timeout = '1h'`);
    const postgres = poolFor(await startPgbouncer(location, 1));
    await open({ postgres });
    expect((await postgres.query('show statement_timeout')).rows).toEqual([{ statement_timeout: '1h' }]);
  });
});
