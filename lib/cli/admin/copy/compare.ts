// Looks up each record of one store in the other, a page at a time.
import { DAY_MS, hasPassed } from '../../../support/times';
import { expiryOf, valueOf, type CopySide, type StoredRecord, type Table } from './tables';

/** The message names a record and its fields, but never their values, which may be secret. */
export class StoreMismatch extends Error {}

/** These differ by design: each store counts its own revisions, and began to record use at its own time. */
export const UNCOMPARED = ['revision', 'watchedSince'];

function checkMatch(from: Table, to: Table, record: StoredRecord, match: StoredRecord | undefined): void {
  const name = `the ${from.recordType} ${from.idOf(record)}`;
  if (!match) throw new StoreMismatch(`${name} is in ${from.side} and not in ${to.side}`);
  const fields = from.fields.filter((field) => {
    const [one, other] = [valueOf(record, field), valueOf(match, field)];
    return one !== other && !UNCOMPARED.includes(field) && JSON.stringify(one) !== JSON.stringify(other);
  });
  if (fields.length > 0) throw new StoreMismatch(`${name} differs in ${fields.join(', ')}`);
}

async function compareTables(source: Table, target: Table, now: () => number): Promise<number> {
  // A record that expires soon may do so between the two counts. It is compared, but not counted in `lasting`.
  const soon = now() + DAY_MS;
  async function check(from: Table, to: Table) {
    const counts = { live: 0, lasting: 0 };
    for await (const page of from.pages('Checking')) {
      const matches = await to.findMatches(page);
      for (const [index, record] of page.entries()) {
        // Since its page was read, it may have expired and been pruned.
        if (hasPassed(expiryOf(record), now())) continue;
        checkMatch(from, to, record, matches[index]);
        counts.live++;
        if (!hasPassed(expiryOf(record), soon)) counts.lasting++;
      }
    }
    return counts;
  }
  const inSource = await check(source, target);
  // This direction comes last, so that a revocation in the source is noticed as late in the run as possible.
  const inTarget = await check(target, source);
  if (inSource.lasting === inTarget.lasting) return inTarget.live;
  throw new StoreMismatch(
    `the source lists ${inSource.lasting} ${source.recordType}s, and the target ${inTarget.lasting}`,
  );
}

/** Throws a `StoreMismatch` unless both stores have the same records. Returns how many there are. */
export async function compare(
  source: CopySide,
  target: CopySide,
): Promise<{ consumers: number; grants: number }> {
  const grants = await compareTables(source.grants, target.grants, source.context.now);
  const consumers = await compareTables(source.consumers, target.consumers, source.context.now);
  await compareTables(source.notes, target.notes, source.context.now);
  return { consumers, grants };
}
