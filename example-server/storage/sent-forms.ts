import { insertIfAbsent, timeFromNow, type Database } from './database';

const KEEP_MS = 24 * 60 * 60 * 1000;

/** The forms that are under way or done. Not in the session, which has no lock and ends with a sign-in. */
export class SentForms {
  constructor(private readonly db: Database) {}

  /** `doneFor` is null while the form is under way. */
  find(id: string): Promise<{ doneFor: string | null } | undefined> {
    return this.db
      .selectFrom('sent_forms')
      .select('done_for as doneFor')
      .where('id', '=', id)
      .executeTakeFirst();
  }

  /** True for one of all who try. */
  begin(id: string): Promise<boolean> {
    return insertIfAbsent(this.db, 'sent_forms', { id, expires_at: timeFromNow(KEEP_MS) });
  }

  async finish(id: string, sender: string): Promise<void> {
    await this.db.updateTable('sent_forms').set({ done_for: sender }).where('id', '=', id).execute();
  }

  async forget(id: string): Promise<void> {
    await this.db.deleteFrom('sent_forms').where('id', '=', id).execute();
  }
}
