import type { Note, NoteStore } from '../contracts';
import { among, insertion, numberOrNull, statement, where, type Database, type Statement } from './database';

const TABLE = 'oauth1_notes';

export function sqlNotes(db: Database): NoteStore {
  const replacing =
    db.dialect === 'mysql'
      ? 'on duplicate key update value = values(value), expires_at = values(expires_at)'
      : 'on conflict (id) do update set value = excluded.value, expires_at = excluded.expires_at';
  const select = async (given: Statement): Promise<Note[]> =>
    (await db.read(given)).map((row) => ({
      id: row.id as string,
      value: row.value as string,
      expiresAt: numberOrNull(row.expires_at),
    }));

  return {
    find: async (ids) => (ids.length === 0 ? [] : select(where(`select * from ${TABLE}`, among('id', ids)))),
    async put(notes) {
      if (notes.length === 0) return;
      // Sorted, so that two nodes lock rows in the same order.
      const sorted = notes.toSorted((a, b) => (a.id < b.id ? -1 : 1));
      const { sql, values } = insertion(
        TABLE,
        ...sorted.map(({ id, value, expiresAt }) => ({ id, value, expires_at: expiresAt })),
      );
      await db.write({ sql: `${sql} ${replacing}`, values });
    },
    async swap({ id, value, expiresAt }, expectedValue) {
      if (expectedValue === undefined) return db.insertIfAbsent(TABLE, { id, value, expires_at: expiresAt });
      const sql = `update ${TABLE} set value = ?, expires_at = ? where id = ? and value = ?`;
      return (await db.write(statement(sql, value, expiresAt, id, expectedValue))) === 1;
    },
    async remove(filter) {
      if ('ids' in filter && filter.ids.length > 0)
        await db.write(where(`delete from ${TABLE}`, among('id', filter.ids)));
    },
    page: ({ after, limit }) =>
      select(statement(`select * from ${TABLE} where id > ? order by id limit ?`, after, limit)),
  };
}
