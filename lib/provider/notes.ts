// Every kind of note that the provider keeps in its store, with how long it lasts. The ids are a stored format.
import { digestOf } from '../protocol/secrets';
import { findNotes } from '../stores/bulk';
import type { GrantRecord, Note } from '../stores/contracts';
import type { Context } from './context';
import { DAY_MS, hasPassed } from '../support/times';

interface Definition<Subject> {
  /** What follows the kind's name in the id. It is a hash, so that a note names nobody. */
  key: (subject: Subject) => string;
  /** Whether the note is deleted when the subject's consumer is removed. */
  goesWithConsumer?: true;
}

class NoteKind<Subject extends object> {
  constructor(
    readonly prefix: string,
    private readonly definition: Definition<Subject>,
  ) {}

  idOf(subject: Subject): string {
    return this.prefix + this.definition.key(subject);
  }

  noteOf(subject: Subject, value: string, expiresAt: number | null): Note {
    const { consumerKey } = subject as { consumerKey?: string };
    return {
      id: this.idOf(subject),
      value,
      expiresAt,
      ...(this.definition.goesWithConsumer && { consumerKey }),
    };
  }

  /** The value for each subject, or undefined where there is no note. */
  async read({ store, now }: Context, subjects: readonly Subject[]): Promise<(string | undefined)[]> {
    const ids = subjects.map((subject) => this.idOf(subject));
    const found = (await findNotes(store.notes, ids)).filter(({ expiresAt }) => !hasPassed(expiresAt, now()));
    const values = new Map(found.map(({ id, value }) => [id, value]));
    return ids.map((id) => values.get(id));
  }
}

export type UserAndApp = Pick<GrantRecord, 'userId' | 'consumerKey' | 'tenantId'>;

const userAndApp = ({ userId, consumerKey }: UserAndApp): string =>
  digestOf(JSON.stringify([userId, consumerKey]));

export const NOTES = {
  /** A token was revoked. */
  revoked: new NoteKind<Pick<GrantRecord, 'tokenHash'>>('revoked:', { key: ({ tokenHash }) => tokenHash }),
  /** A grant has expired, and been pruned. */
  expired: new NoteKind<Pick<GrantRecord, 'tokenHash'>>('expired:', { key: ({ tokenHash }) => tokenHash }),
  /** A revocation is under way. */
  revoking: new NoteKind<{ random: string }>('revoking:', { key: ({ random }) => random }),
  /** A consumer was removed. */
  removed: new NoteKind<{ consumerKey: string }>('removed:', {
    key: ({ consumerKey }) => digestOf(consumerKey),
  }),
  /** A secret was replaced, or its consumer removed. It stays, since the key may be registered again. */
  replaced: new NoteKind<{ consumerKey: string; secret: string }>('replaced:', {
    key: ({ consumerKey, secret }) => digestOf(JSON.stringify([consumerKey, secret])),
  }),
  /** What a user has last withheld from an app. */
  decided: new NoteKind('decided:', { key: userAndApp, goesWithConsumer: true }),
  /** When an app last used a user's account, with a grant that has been removed or will expire. */
  used: new NoteKind<UserAndApp>('used:', {
    key: (use) => userAndApp(use) + (use.tenantId ? digestOf(use.tenantId) : ''),
    goesWithConsumer: true,
  }),
};

/** When a note of each kind ends. The kinds that are missing here last for good. */
export const NOTE_ENDS = {
  /**
   * An imported token is noted for ever, because its file may be imported again. A token that we issued is noted
   * only to explain why it is refused.
   */
  revoked: ({ origin }: Pick<GrantRecord, 'origin'>, now: number): number | null =>
    origin ? now + 90 * DAY_MS : null,
  expired: (expiresAt: number): number => expiresAt + 30 * DAY_MS,
  /** This matters only if the process dies during the revocation, which otherwise removes its note. */
  revoking: (now: number): number => now + DAY_MS,
  used: (lastUsedAt: number): number => lastUsedAt + 400 * DAY_MS,
};

// What `oauth1 admin copy` writes in its target, and never copies. The probe is removed at once, and the others stay.
export const COPY_MARK_ID = 'copy';
export const COPY_RECEIPT_PREFIX = 'copy-receipt:';
export const COPY_PROBE_PREFIX = 'probe:';
