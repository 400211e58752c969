// Checks a target that release 2.0.0 wrote. It has no receipts. If that copy finished, it has one digest of all its
// records.
import { hash } from 'node:crypto';
import { NOTES } from '../../../provider/notes';
import { DAY_MS, hasPassed } from '../../../support/times';
import { expiryOf, sideOf, tablesOf, valueOf, type CopySide } from './tables';

const SHARED = 'secret scopes createdAt lastUsedAt metadata';

/** The properties that 2.0.0 put into the digest, in its order. These lists must never change. */
const DIGESTED = {
  consumer: `${SHARED} key ownerId name site callbacks signatureMethods publicKey disabled previousSecret previousSecretExpiresAt earlierSecrets flows timestampWindow earlierWindows disabledReason reviewed approvedName`,
  grant: `${SHARED} id consumerKey stage tokenHash tokenExpiresAt userId callbackURL verifierHash wrongVerifiers handleHash lifetime expiresAt origin`,
  note: 'id value expiresAt',
};

export async function changeInFinishedCopy(
  target: CopySide,
  start: number,
  digest: string,
): Promise<string | undefined> {
  let sum = 0n;
  for (const table of tablesOf(sideOf('the target', target, start)))
    for await (const page of table.pages('Checking'))
      for (const record of page) {
        if (table.recordType === 'note' && hasPassed(expiryOf(record), start + DAY_MS)) continue;
        const values = DIGESTED[table.recordType].split(' ').map((field) => valueOf(record, field));
        sum ^= BigInt(`0x${hash('sha256', JSON.stringify(values))}`);
      }
  return hash('sha256', sum.toString()) === digest ? undefined : 'it is not as release 2.0.0 left it';
}

/**
 * Revoking, removing or replacing something leaves a note, which is empty or records the revocation. The source keeps
 * such notes, so one that only the target has shows that the target was used.
 */
export async function changeInUnfinishedCopy(
  target: CopySide,
  source: CopySide,
): Promise<string | undefined> {
  for await (const page of target.notes.pages('Checking')) {
    const matches = await source.notes.findMatches(page);
    const own = page.find(
      ({ id, value }, index) => (value === '' || id.startsWith(NOTES.revoked.prefix)) && !matches[index],
    );
    if (own) return `the note ${own.id} is in the target and not in the source`;
  }
  return undefined;
}
