const { Pool } = require('pg');
const { PROGRAMS, startPostgres } = require('../support/databases');
const { describeWith } = require('../support/programs');
const { testSqlStore } = require('./sql-behaviour');

describeWith({ postgresql: PROGRAMS.postgresql })('the SQL store on PostgreSQL', () => {
  const pools = [];
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => Promise.all(pools.map((pool) => pool.end())));

  testSqlStore(async () => {
    const location = await server.newDatabase();
    const postgres = new Pool({ connectionString: location });
    pools.push(postgres);
    const query = async (sql) => (await postgres.query(sql)).rows;
    const snapshot = () =>
      query("select tablename, version from pg_tables, oauth1_schema where schemaname = 'public'");
    return { location, handle: { postgres }, query, snapshot };
  });
});
