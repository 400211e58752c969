// The statements that SQLite and PostgreSQL spell alike, and MySQL otherwise.
import { insertion, statement, where, type Columns, type Statement } from './database';
import { REMOVED_COLUMNS } from './schema';

export function insertionIfAbsent(table: string, row: Columns): Statement {
  const { sql, values } = insertion(table, row);
  return { sql: `${sql} on conflict do nothing`, values };
}

export const grantRemoval = (condition: Statement): Statement =>
  where('delete from oauth1_grants', condition, `returning ${REMOVED_COLUMNS}`);

/** The expression has to match that of the schema's index, or the index is not used. */
export const underKey = (keyId: string): Statement => statement('substr(secret, 1, 12) = ?', keyId);
