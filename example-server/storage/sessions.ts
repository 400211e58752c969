import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { callbackify } from 'node:util';
import { Store, type SessionData } from 'express-session';
import { insertIfAbsent, timeFromNow, type Database } from './database';

export const SESSION_MS = 7 * 24 * 60 * 60 * 1000;

/** Anonymous sessions are short, because anybody can start one by asking for a form. */
const ANONYMOUS_MS = 60 * 60 * 1000;

type Callback<T = void> = (error: unknown, result?: T) => void;

const ignore: Callback = () => undefined;

/**
 * Sessions hold request tokens and the console's secrets. Each is encrypted under a key that derives from its
 * id, and the id is stored only as a hash, so the table is of no use to a thief.
 */
export class DatabaseSessions extends Store {
  constructor(
    private readonly db: Database,
    private readonly secret: string,
  ) {
    super();
  }

  get(id: string, callback: Callback<SessionData | null>): void {
    callbackify(() => this.read(id))(callback);
  }

  set(id: string, session: SessionData, callback = ignore): void {
    callbackify(() => this.save(id, session))(callback);
  }

  destroy(id: string, callback = ignore): void {
    callbackify(() => this.remove(id))(callback);
  }

  private async read(id: string): Promise<SessionData | null> {
    const row = await this.db
      .selectFrom('sessions')
      .select('sealed')
      .where('id_hash', '=', this.hashOf(id))
      .where('expires_at', '>', timeFromNow())
      .executeTakeFirst();
    if (!row?.sealed) return null;
    const bytes = Buffer.from(row.sealed, 'base64');
    const decipher = createDecipheriv('aes-256-gcm', this.derive('key', id), bytes.subarray(0, 12), {
      authTagLength: 16,
    });
    decipher.setAuthTag(bytes.subarray(-16));
    return JSON.parse(
      Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()]).toString(),
    ) as SessionData;
  }

  private async save(id: string, session: SessionData): Promise<void> {
    const iv = randomBytes(12);
    const cipher = createCipheriv('aes-256-gcm', this.derive('key', id), iv);
    const sealed = Buffer.concat([
      iv,
      cipher.update(JSON.stringify(session)),
      cipher.final(),
      cipher.getAuthTag(),
    ]);
    const columns = {
      sealed: sealed.toString('base64'),
      expires_at: timeFromNow('passport' in session ? SESSION_MS : ANONYMOUS_MS),
    };
    const idHash = this.hashOf(id);
    const update = this.db
      .updateTable('sessions')
      .set(columns)
      .where('id_hash', '=', idHash)
      .where('sealed', '!=', '');
    if ((await update.executeTakeFirstOrThrow()).numUpdatedRows === 0n)
      await insertIfAbsent(this.db, 'sessions', { id_hash: idHash, ...columns });
  }

  /** Leaves an empty row, so that a request that is still running cannot save the session again. */
  private async remove(id: string): Promise<void> {
    await this.db
      .updateTable('sessions')
      .set({ sealed: '' })
      .where('id_hash', '=', this.hashOf(id))
      .execute();
  }

  private hashOf(id: string): string {
    return this.derive('row', id).toString('base64url');
  }

  private derive(purpose: string, id: string): Buffer {
    return createHmac('sha256', this.secret).update(`${purpose}:${id}`).digest();
  }
}
