// Looks up each record of one store in the other, a page at a time.
import { hash } from 'node:crypto';
import { DAY_MS, hasPassed } from '../../../provider/records/times';
import { tell } from '../../terminal';
import type { Side, Table } from './tables';

/** Its message names a record and its fields, and never their values. */
export class Difference extends Error {}

const PROGRESS_EVERY = 10_000;

/** Each store counts its own revisions, and a replacement leaves the time of watching as it was. */
const fieldsOf = <Item extends object>(record: Item) =>
  (Object.keys(record) as (keyof Item & string)[]).filter(
    (name) => name !== 'revision' && name !== 'watchedSince',
  );

interface Pair<Item> {
  record: Item;
  twin: Item | undefined;
  /** How the two differ, if they do. */
  fault: string | undefined;
}

/** Says on standard error how far it has come. */
export async function* pairsOf<Item extends object>(
  from: Table<Item>,
  to: Table<Item>,
  verb: string,
): AsyncGenerator<Pair<Item>[]> {
  function faultOf(record: Item, twin: Item | undefined): string | undefined {
    const name = `the ${from.kind} ${from.idOf(record)}`;
    if (!twin) return `${name} is in ${from.side} and not in ${to.side}`;
    const fields = fieldsOf(record).filter(
      (field) =>
        record[field] !== twin[field] && JSON.stringify(record[field]) !== JSON.stringify(twin[field]),
    );
    return fields.length > 0 ? `${name} differs in ${fields.join(', ')}` : undefined;
  }
  const doing = `${verb} the ${from.kind}s of ${from.side}`;
  let count = 0;
  for await (const page of from.pages()) {
    const twins = await to.twinsOf(page);
    yield page.map((record, index) => ({ record, twin: twins[index], fault: faultOf(record, twins[index]) }));
    if ((count % PROGRESS_EVERY) + page.length >= PROGRESS_EVERY)
      tell(`${doing}: ${count + page.length} so far`);
    count += page.length;
  }
  if (count > 0) tell(`${doing}: ${count}`);
}

async function compareTables<Item extends object>(
  source: Table<Item>,
  target: Table<Item>,
  now: () => number,
): Promise<number> {
  // A grant that ends soon may end between the two counts. It is compared, but left out of those.
  const soon = now() + DAY_MS;
  async function check(from: Table<Item>, to: Table<Item>) {
    const counts = { live: 0, lasting: 0 };
    for await (const pairs of pairsOf(from, to, 'Checking')) {
      for (const { record, fault } of pairs) {
        const { expiresAt = null } = record as { expiresAt?: number | null };
        // Since its page was read, it may have expired and been pruned.
        if (hasPassed(expiresAt, now())) continue;
        if (fault) throw new Difference(fault);
        counts.live++;
        if (!hasPassed(expiresAt, soon)) counts.lasting++;
      }
    }
    return counts;
  }
  const inSource = await check(source, target);
  // Last, so that a revocation in the source is seen as late as possible.
  const inTarget = await check(target, source);
  if (inSource.lasting === inTarget.lasting) return inTarget.live;
  throw new Difference(
    `the source lists ${inSource.lasting} ${source.kind}s, and the target ${inTarget.lasting}`,
  );
}

/** Throws a `Difference` unless both have the same, and else says how many. */
export async function compare(source: Side, target: Side): Promise<{ consumers: number; grants: number }> {
  const grants = await compareTables(source.grants, target.grants, source.context.now);
  const consumers = await compareTables(source.consumers, target.consumers, source.context.now);
  await compareTables(source.notes, target.notes, source.context.now);
  return { consumers, grants };
}

/** Of the records in any order. It has their last use in it, and so changes when the store serves a call. */
export async function digestOf({ consumers, grants, notes }: Side): Promise<string> {
  let sum = 0n;
  for (const table of [consumers, grants, notes] as Table<object>[])
    for await (const page of table.pages())
      for (const record of page)
        sum ^= BigInt(
          `0x${hash('sha256', JSON.stringify(fieldsOf(record).map((name): unknown => record[name])))}`,
        );
  // Only this is stored, so that it tells nothing of a secret.
  return hash('sha256', sum.toString());
}
