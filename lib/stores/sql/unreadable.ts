// A row whose secret does not open must not stop the work on the others.
import { warn } from '../../support/warn';
import type { Row } from './database';
import { UnreadableSecretError, type KeyRing } from './key-ring';

export type Opener = Pick<KeyRing, 'open'>;

const MAX_NAMED = 20;

export class UnreadableRows {
  count = 0;
  private readonly named: string[] = [];

  /** Any other error is thrown again. */
  note(error: unknown): void {
    if (!(error instanceof UnreadableSecretError)) throw error;
    if (++this.count <= MAX_NAMED) this.named.push(error.message);
  }

  describe(): string {
    return [
      ...this.named,
      ...(this.count > MAX_NAMED ? [`The same is true of ${this.count - MAX_NAMED} more.`] : []),
      'Put back a key that is missing, or else use `oauth1 admin` with `grants revoke --id ID` or `consumers remove KEY`.',
    ].join(' ');
  }
}

/**
 * A row whose secret cannot be decrypted is listed too, so that it can be seen and removed. Only reading its
 * `secret` throws.
 */
export function readListedRows<T extends { secret: string }>(
  rows: Row[],
  ring: KeyRing,
  recordOf: (row: Row, opener: Opener) => T,
): T[] {
  const unreadable = new UnreadableRows();
  const records = rows.map((row) => {
    try {
      return recordOf(row, ring);
    } catch (error) {
      unreadable.note(error);
      return Object.defineProperty(recordOf(row, { open: () => '' }), 'secret', {
        get() {
          throw error;
        },
      });
    }
  });
  if (unreadable.count > 0) warn(unreadable.describe());
  return records;
}
