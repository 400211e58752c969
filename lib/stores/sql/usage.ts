// The record of use. It is off for as long as the tables lack its columns.
import { warn } from '../../support/warn';
import type { GrantCount, Usage } from '../contracts';
import { addColumns, additionsFor, readSchemaRow } from './additions';
import { cannotBeStored, statement, type Columns, type Database, type Row } from './database';

interface Use {
  lastUsedAt?: number | undefined;
  watchedSince?: number | undefined;
}

const isTime = (value: unknown): boolean => value !== null && value !== undefined;

/** Gives the record those of the two members that its row has. */
export function withUse<T extends Use>(record: T, row: Row): T {
  if (isTime(row.last_used_at)) record.lastUsedAt = Number(row.last_used_at);
  if (isTime(row.watched_since)) record.watchedSince = Number(row.watched_since);
  return record;
}

export class SqlUsage {
  private isOn = false;

  constructor(
    private readonly db: Database,
    private readonly now: () => number,
  ) {}

  async start(): Promise<void> {
    if (!(await this.isRecording())) {
      if (await addColumns(this.db)) await this.begin().catch(warn);
      else warn(this.howToBegin());
    }
  }

  /** For an insertion. A row that gets no `watched_since` counts from `usage_since`. */
  columnsOf({ lastUsedAt, watchedSince }: Use): Columns {
    return this.isOn ? { last_used_at: lastUsedAt ?? null, watched_since: watchedSince ?? null } : {};
  }

  /** The owner may run the SQL at any time, and from then on no process may miss a use. */
  private async isRecording(): Promise<boolean> {
    const row = this.isOn ? undefined : await readSchemaRow(this.db);
    // Without that time uses are still recorded. Only since() needs it, and tries again.
    if (row?.usage_since === null) await this.begin().catch(warn);
    return (this.isOn ||= row !== undefined);
  }

  of(table: string, idColumn: string): Usage {
    return {
      since: () => this.since(),
      record: async (ids, time) => {
        const possible = ids.filter((id) => !cannotBeStored(id));
        if (possible.length > 0 && (await this.isRecording()))
          await this.db.recordUse(table, idColumn, possible, Math.floor(time));
      },
    };
  }

  async countGrants(now: number, times: readonly number[]): Promise<GrantCount[]> {
    if (!(await this.isRecording())) throw new Error(this.howToBegin());
    const counts = times.map((_, index) => `, count(case when last_used_at > ? then 1 end) as used_${index}`);
    // SQLite would else go through the consumers' index, and fetch each row by itself.
    const consumer = this.db.unindexed?.('consumer_key') ?? 'consumer_key';
    const sql = `select consumer_key, count(*) as live${counts.join('')} from oauth1_grants
      where stage = 'active' and (expires_at is null or expires_at > ?) group by ${consumer}`;
    return (await this.db.readAtLength(statement(sql, ...[...times, now].map(Math.floor)))).map((row) => ({
      consumerKey: row.consumer_key as string,
      live: Number(row.live),
      usedAfter: times.map((_, index) => Number(row[`used_${index}`])),
    }));
  }

  private async since(): Promise<number> {
    const row = await readSchemaRow(this.db);
    if (!row) throw new Error(this.howToBegin());
    return row.usage_since === null ? this.begin() : Number(row.usage_since);
  }

  private async begin(): Promise<number> {
    this.isOn = true;
    const time = Math.floor(this.now());
    // Under sql_safe_updates, MySQL wants the key in the condition.
    await this.db.write(
      statement('update oauth1_schema set usage_since = ? where version > 0 and usage_since is null', time),
    );
    return time;
  }

  private howToBegin(): string {
    return (
      'The last use of consumers and grants is not recorded, since the tables lack some columns that this database role may not add. ' +
      `Have their owner run:\n${additionsFor(this.db.dialect).join(';\n')};`
    );
  }
}
