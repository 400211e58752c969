import { hash } from 'node:crypto';
import { insertIfAbsent, timeFromNow, type Database } from './database';

/** Longer than any request token lives. */
const KEEP_MS = 24 * 60 * 60 * 1000;

/**
 * The request tokens that came with `force_login`. If they were kept in the session, opening the dialog in another
 * browser would skip the password.
 */
export class ForcedLogins {
  constructor(private readonly db: Database) {}

  async add(token: string): Promise<void> {
    await insertIfAbsent(this.db, 'forced_logins', {
      token_hash: hash('sha256', token),
      expires_at: timeFromNow(KEEP_MS),
    });
  }

  async has(token: string): Promise<boolean> {
    return Boolean(
      await this.db
        .selectFrom('forced_logins')
        .select('token_hash')
        .where('token_hash', '=', hash('sha256', token))
        .executeTakeFirst(),
    );
  }
}
