import { insertIfAbsent, timeFromNow, type Database } from './database';

const KEEP_MS = 24 * 60 * 60 * 1000;

/**
 * Records the forms that are being handled or are done. The session cannot do this: it has no lock, and a sign-in
 * replaces it.
 */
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

  /** Claims the form. Of several simultaneous calls, exactly one returns true. */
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
