// A target that release 2.0.0 has left. It has no receipts, and if it is whole, one digest of all that it holds.
import { hash } from 'node:crypto';
import { NOTES } from '../../../provider/notes';
import { DAY_MS, hasPassed } from '../../../support/times';
import { endOf, sideOf, tablesOf, valueOf, type Side } from './tables';

const SHARED = 'secret scopes createdAt lastUsedAt metadata';

/** What that digest was made of, in its order. These lists never grow. */
const DIGESTED = {
  consumer: `${SHARED} key ownerId name site callbacks signatureMethods publicKey disabled previousSecret previousSecretExpiresAt earlierSecrets flows timestampWindow earlierWindows disabledReason reviewed approvedName`,
  grant: `${SHARED} id consumerKey stage tokenHash tokenExpiresAt userId callbackURL verifierHash wrongVerifiers handleHash lifetime expiresAt origin`,
  note: 'id value expiresAt',
};

export async function changeInWholeCopy(
  target: Side,
  start: number,
  digest: string,
): Promise<string | undefined> {
  let sum = 0n;
  for (const table of tablesOf(sideOf('the target', target, start)))
    for await (const page of table.pages('Checking'))
      for (const record of page) {
        if (table.kind === 'note' && hasPassed(endOf(record), start + DAY_MS)) continue;
        const values = DIGESTED[table.kind].split(' ').map((field) => valueOf(record, field));
        sum ^= BigInt(`0x${hash('sha256', JSON.stringify(values))}`);
      }
  return hash('sha256', sum.toString()) === digest ? undefined : 'it is not as release 2.0.0 left it';
}

/** What is revoked, removed or replaced leaves a note, which the source would not have dropped. Only a revocation's has a value. */
export async function changeInHalfCopy(target: Side, source: Side): Promise<string | undefined> {
  for await (const page of target.notes.pages('Checking')) {
    const twins = await source.notes.twinsOf(page);
    const own = page.find(
      ({ id, value }, index) => (value === '' || id.startsWith(NOTES.revoked.prefix)) && !twins[index],
    );
    if (own) return `the note ${own.id} is in the target and not in the source`;
  }
  return undefined;
}
