// What each thing that users call costs as the rows grow tenfold. node bench/growth.js [grants] [pattern of titles]
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const Sqlite = require('better-sqlite3');
const { Pool } = require('pg');
const { startPostgres } = require('../test/support/databases');
const { cleanUp, scratchFolder } = require('../test/support/programs');
const { BULK, ONCE, SINGLE } = require('./growth-work');
const { createWorld } = require('./growth-world');
const { interleave } = require('./measure');

const LARGE = Math.ceil(Number(process.argv[2] ?? 30_000) / 1000) * 1000;
const SIZES = [LARGE / 10, LARGE];
const CHOSEN = new RegExp(process.argv[3] ?? '');

async function timed(prepare, world) {
  const call = await prepare(world);
  const start = performance.now();
  await call();
  return performance.now() - start;
}

/** The time in each world. With no `rounds`, it is that of a single run. */
async function timesOf(prepare, worlds, rounds) {
  const contenders = worlds.map((world) => () => timed(prepare, world));
  if (rounds) return Object.values(await interleave(contenders, rounds));
  return [await contenders[0](), await contenders[1]()];
}

async function measure(newHandle, hasTenants, rows) {
  const worlds = [];
  for (const size of SIZES) worlds.push(await createWorld(newHandle, { size, hasTenants }));
  try {
    for (const [work, rounds] of [[SINGLE, 9], [BULK, 3], [ONCE]]) {
      for (const [title, prepare] of Object.entries(work).filter(([name]) => CHOSEN.test(name))) {
        const [small, large] = await timesOf(prepare, worlds, rounds).catch((cause) => {
          throw new Error(`${title} failed.`, { cause });
        });
        (rows[title] ??= []).push(`${large.toFixed(large < 10 ? 1 : 0)} (×${(large / small).toFixed(1)})`);
      }
    }
  } finally {
    for (const world of worlds) await world.close();
  }
}

async function main() {
  const [server, pools, rows] = [await startPostgres(), [], {}];
  const onSqlite = () => ({ sqlite: new Sqlite(path.join(scratchFolder(), 'bench.db')) });
  async function onPostgres() {
    pools.push(new Pool({ connectionString: await server.newDatabase() }));
    return { postgres: pools.at(-1) };
  }
  for (const newHandle of [onSqlite, onPostgres])
    for (const hasTenants of [false, true]) await measure(newHandle, hasTenants, rows);
  console.log(`Milliseconds with ${LARGE} grants, and the ratio to the time with a tenth of them\n`);
  const heading = ['Work', 'SQLite', 'With tenants', 'PostgreSQL', 'With tenants'];
  for (const cells of [heading, heading.map(() => '---'), ...Object.entries(rows).map((row) => row.flat())])
    console.log(`| ${cells.map((cell, index) => cell.padEnd(index ? 13 : 30)).join(' | ')} |`);
  // The last uses are still being written.
  await sleep(500);
  await Promise.all(pools.map((pool) => pool.end()));
}

main().finally(cleanUp);
