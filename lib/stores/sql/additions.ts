// Columns that a schema gains without a new version. Each may be null, and an earlier release neither names nor
// misses it, so its nodes go on serving and can start again. A new version would shut them out.
import { setTimeout as sleep } from 'node:timers/promises';
import { statement, type Database, type Dialect, type Row } from './database';

type Addition = readonly [table: string, column: string];

/** Each is a bigint. A released entry never changes. The last is in oauth1_schema, and so says that all are there. */
const ADDITIONS: readonly Addition[] = [
  ['oauth1_consumers', 'last_used_at'],
  ['oauth1_consumers', 'watched_since'],
  ['oauth1_grants', 'last_used_at'],
  ['oauth1_grants', 'watched_since'],
  ['oauth1_schema', 'usage_since'],
];

/** Neither SQLite nor MySQL has these words, and MySQL takes this form of them for a comment. */
const IF_ABSENT: Record<Dialect, string> = {
  sqlite: '',
  postgres: 'if not exists ',
  mysql: '/*M! if not exists */ ',
};

export const additionsFor = (dialect: Dialect): string[] =>
  ADDITIONS.map(([table, column]) => `alter table ${table} add column ${IF_ABSENT[dialect]}${column} bigint`);

const PAUSE_MS = 1000;
const MAX_ATTEMPTS = 30;

/** Undefined while an addition is missing. */
export async function readSchemaRow(db: Database): Promise<Row | undefined> {
  const [row] = await db.read(statement('select * from oauth1_schema'));
  return row && (ADDITIONS.at(-1) as Addition)[1] in row ? row : undefined;
}

/**
 * False if the role may not. Each statement stands alone, so any number of processes may do this at once.
 * While one waits for its table, all requests queue behind it. So it waits briefly, and tries again.
 */
export async function addColumns(db: Database): Promise<boolean> {
  for (const sql of additionsFor(db.dialect)) {
    for (let attempt = 1; ; attempt++) {
      const outcome = await db.addColumn(sql);
      if (outcome === 'denied') return false;
      if (outcome === 'there') break;
      if (attempt === MAX_ATTEMPTS)
        throw new Error(
          `The store's tables need new columns, but a long transaction, such as a backup, holds them. Start again when it has ended.`,
        );
      await sleep(PAUSE_MS);
    }
  }
  return true;
}
