import { isDeepStrictEqual } from 'node:util';
import { registerBulk } from '../bulk';
import type { Note, NoteStore } from '../contracts';
import { batchedFind } from './batch';
import {
  among,
  amongMany,
  cannotBeStored,
  insertion,
  numberOrNull,
  statement,
  where,
  type Database,
  type Row,
  type Statement,
} from './database';

const TABLE = 'oauth1_notes';
const CONTENT = ['value', 'expires_at', 'consumer_key'] as const;
/** A consumer may have more notes than one statement can remove in time. */
const ROWS_AT_ONCE = 500;

const rowOf = ({ id, value, expiresAt, consumerKey }: Note) => ({
  id,
  value,
  expires_at: expiresAt,
  consumer_key: consumerKey ?? null,
});

const noteOf = (row: Row): Note => ({
  id: row.id as string,
  value: row.value as string,
  expiresAt: numberOrNull(row.expires_at),
  ...(row.consumer_key !== null && { consumerKey: row.consumer_key as string }),
});

export function sqlNotes(db: Database): NoteStore {
  const replacing =
    db.dialect === 'mysql'
      ? `on duplicate key update ${CONTENT.map((name) => `${name} = values(${name})`).join(', ')}`
      : `on conflict (id) do update set ${CONTENT.map((name) => `${name} = excluded.${name}`).join(', ')}`;
  const select = async (given: Statement): Promise<Note[]> => (await db.read(given)).map(noteOf);
  const rowsOf = (ids: readonly string[]): Promise<Row[]> =>
    db.read(where(`select * from ${TABLE}`, amongMany(db, 'id', ids)));
  const findAtOnce: NoteStore['find'] = async (ids) =>
    ids.length === 0 ? [] : (await rowsOf(ids)).map(noteOf);
  const findRow = batchedFind('id', rowsOf);
  /**
   * Every call with an unknown token reads notes, so the reads are batched to keep a flood from using up the
   * connections.
   */
  const findInBatches: NoteStore['find'] = async (ids) =>
    (await Promise.all([...new Set(ids)].map(findRow))).flatMap((row) => (row ? noteOf(row) : []));
  const find = db.dialect === 'sqlite' ? findAtOnce : findInBatches;

  async function removeAllOf(consumerKey: string): Promise<void> {
    const some = statement(
      `select id from ${TABLE} where consumer_key = ? limit ?`,
      consumerKey,
      ROWS_AT_ONCE,
    );
    const hasSameConsumer = `and ${db.unindexed('consumer_key')} = ?`;
    for (let rows; (rows = await db.read(some)).length > 0;) {
      const ids = rows.map(({ id }) => id as string);
      await db.write(where(`delete from ${TABLE}`, among('id', ids), hasSameConsumer, consumerKey));
    }
  }

  const store: NoteStore = {
    find,
    async put(notes) {
      if (notes.length === 0) return;
      // Sorted, so that two nodes lock rows in the same order.
      const sorted = notes.toSorted((a, b) => (a.id < b.id ? -1 : 1));
      const { sql, values } = insertion(TABLE, ...sorted.map(rowOf));
      await db.write({ sql: `${sql} ${replacing}`, values });
    },
    async swap(note, expectedValue) {
      const row = rowOf(note);
      if (expectedValue === undefined) return db.insertIfAbsent(TABLE, row);
      const sql = `update ${TABLE} set ${CONTENT.map((name) => `${name} = ?`).join(', ')} where id = ? and value = ?`;
      const count = await db.write(
        statement(sql, ...CONTENT.map((name) => row[name]), row.id, expectedValue),
      );
      if (count === 1 || note.value !== expectedValue) return count === 1;
      // A MySQL pool may be set not to count a row that stays as it was.
      return isDeepStrictEqual((await find([note.id])).map(rowOf), [row]);
    },
    async remove(filter) {
      if ('ids' in filter) {
        if (filter.ids.length > 0) await db.write(where(`delete from ${TABLE}`, among('id', filter.ids)));
      } else if (!cannotBeStored(filter.consumerKey)) await removeAllOf(filter.consumerKey);
    },
    page: ({ after, limit }) =>
      select(statement(`select * from ${TABLE} where id > ? order by id limit ?`, after, limit)),
  };
  return registerBulk(store, { find: findAtOnce });
}
