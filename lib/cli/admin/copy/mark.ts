// What a copy leaves in its target, so that a later run can tell it from a store that is in use. Each page of records
// gets a receipt before it is written, and keeps it until it is gone. So wherever a run stops, a record that has no
// receipt was written by somebody else. One digest of everything would not survive the pruning of a single record.
import { digestOf } from '../../../protocol/secrets';
import { CLOCK_SKEW_MS, type Note } from '../../../provider/internals';
import { hasPassed } from '../../../support/times';
import { UNCOMPARED } from './compare';
import { COPY_MARK_ID, COPY_RECEIPT_PREFIX, NOTES } from '../../../provider/notes';
import { expiryOf, rawPagesOf, tablesOf, type CopySide, type StoredRecord } from './tables';

export interface Mark {
  /** A digest of all consumers' secrets together. It is absent until the last check has passed. */
  seal?: string;
  /** Release 2.0.0 wrote these two, and no receipts. */
  start?: number;
  digest?: string;
}

type Receipt = [fingerprint: string, expiresAt: number | null][];

// Secrets are left out, so that nobody can test a guess against a fingerprint. So is hasSecretHistory, which `ensure`
// may set whenever the app starts.
const LEFT_OUT = [...UNCOMPARED, 'secret', 'previousSecret', 'earlierSecrets', 'hasSecretHistory'];

const fingerprintOf = (record: StoredRecord): string =>
  digestOf(JSON.stringify(Object.entries(record).filter(([field]) => !LEFT_OUT.includes(field)))).slice(
    0,
    16,
  );

export const isReceipt = ({ id }: Note): boolean => id.startsWith(COPY_RECEIPT_PREFIX);

/** The target notes each copied grant that it prunes, and that is no sign of use. */
const isFromPruning = (record: StoredRecord): boolean =>
  'value' in record && record.id.startsWith(NOTES.expired.prefix);

export function putReceipt({ store }: CopySide, records: StoredRecord[]): Promise<void> {
  const value = JSON.stringify(
    records.map((record) => [fingerprintOf(record), expiryOf(record)]) satisfies Receipt,
  );
  return store.notes.put([{ id: COPY_RECEIPT_PREFIX + digestOf(value), value, expiresAt: null }]);
}

export async function markOf({ store }: CopySide): Promise<Mark | undefined> {
  const [note] = await store.notes.find([COPY_MARK_ID]);
  return note && (JSON.parse(note.value) as Mark);
}

export const setMark = ({ store }: CopySide, mark: Mark): Promise<void> =>
  store.notes.put([{ id: COPY_MARK_ID, value: JSON.stringify(mark), expiresAt: null }]);

export const isUnfinished = (mark: Mark | undefined): boolean => !!mark && !mark.seal && !mark.digest;

export async function secretsDigestOf({ store }: CopySide): Promise<string> {
  const secrets = (await store.consumers.list()).map(({ key, secret, previousSecret, earlierSecrets }) =>
    JSON.stringify([key, secret, previousSecret, earlierSecrets]),
  );
  return digestOf(secrets.sort().join());
}

/** Describes how the target has changed since a copy wrote it. Returns undefined if it has not. */
export async function changeIn(target: CopySide, { seal }: Mark = {}): Promise<string | undefined> {
  const written = new Map<string, number | null>();
  for await (const receipts of rawPagesOf(target.notes, isReceipt))
    for (const { value } of receipts) for (const entry of JSON.parse(value) as Receipt) written.set(...entry);
  for (const table of tablesOf(target))
    for await (const page of table.pages('Checking')) {
      const other = page.find((record) => !written.delete(fingerprintOf(record)) && !isFromPruning(record));
      if (other) return `no copy has written the ${table.recordType} ${table.idOf(other)} as it is there`;
    }
  // An unfinished copy may lack any record. Whatever was revoked or removed in it has left a note, which the loop above
  // finds.
  if (!seal) return undefined;
  const prunedUntil = target.context.now() + CLOCK_SKEW_MS;
  for (const end of written.values()) if (!hasPassed(end, prunedUntil)) return 'a copied record is gone';
  return seal === (await secretsDigestOf(target)) ? undefined : "a consumer's secret has changed";
}
