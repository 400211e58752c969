// Looks up each record of one store in the other, a page at a time.
import { DAY_MS } from '../../../provider/times';
import { hasPassed } from '../../../provider/tokens';
import type { ConsumerRecord, GrantRecord } from '../../../provider/internals';
import { tell } from '../../terminal';
import { isHeld } from './hold';
import type { Side, Table } from './tables';

/** Its message names a record and its fields, and never their values. */
export class Difference extends Error {}

export interface Pair<Item> {
  record: Item;
  twin: Item | undefined;
}

const PROGRESS_EVERY = 10_000;

/** Says on standard error how far it has come. */
export async function* pairsOf<Item>(
  from: Table<Item>,
  to: Table<Item>,
  doing: string,
): AsyncGenerator<Pair<Item>[]> {
  let count = 0;
  for await (const page of from.pages()) {
    yield await Promise.all(page.map(async (record) => ({ record, twin: await to.twinOf(record) })));
    const before = count;
    count += page.length;
    if (Math.floor(count / PROGRESS_EVERY) > Math.floor(before / PROGRESS_EVERY))
      tell(`${doing}: ${count} so far`);
  }
  if (count > 0) tell(`${doing}: ${count}`);
}

/** Each store counts its own revisions, and a record that was not watched gets the time of its copy. */
export const differingFields = <Item extends object>(record: Item, twin: Item): string[] =>
  (Object.keys(record) as (keyof Item & string)[]).filter(
    (name) =>
      name !== 'revision' &&
      name !== 'watchedSince' &&
      record[name] !== twin[name] &&
      JSON.stringify(record[name]) !== JSON.stringify(twin[name]),
  );

function checkPair<Item extends object>(
  from: Table<Item>,
  to: Table<Item>,
  { record, twin }: Pair<Item>,
): void {
  if (!twin) throw new Difference(`${from.nameOf(record)} is in ${from.side} and not in ${to.side}`);
  const fields = differingFields(record, twin);
  if (fields.length > 0) throw new Difference(`${from.nameOf(record)} differs in ${fields.join(', ')}`);
}

function checkCounts(what: string, inSource: number, inTarget: number): void {
  if (inSource !== inTarget)
    throw new Difference(`the source lists ${inSource} ${what}, and the target ${inTarget}`);
}

/** All that a held consumer must share with the source's. The rest is written when it is released. */
const identityOf = ({ record, twin }: Pair<ConsumerRecord>): Pair<ConsumerRecord> =>
  twin && (isHeld(record) || isHeld(twin))
    ? { record, twin: { ...record, createdAt: twin.createdAt } }
    : { record, twin };

/** Throws a `Difference` unless `to` has every consumer of `from`, and else says how many there are. */
export async function checkConsumersOf({ consumers: from }: Side, { consumers: to }: Side): Promise<number> {
  let count = 0;
  for await (const pairs of pairsOf(from, to, `Checking the consumers of ${from.side}`)) {
    for (const pair of pairs) checkPair(from, to, identityOf(pair));
    count += pairs.length;
  }
  return count;
}

/** Throws a `Difference` unless both have the same consumers, and else says how many. */
export async function compareConsumers(source: Side, target: Side): Promise<number> {
  const count = await checkConsumersOf(source, target);
  checkCounts('consumers', count, await checkConsumersOf(target, source));
  return count;
}

/** Throws a `Difference` unless both have the same live grants, and else says how many. */
export async function compareGrants(source: Side, target: Side): Promise<number> {
  // A grant that ends soon may end between the two counts. It is compared, but left out of those.
  const soon = source.now() + DAY_MS;

  async function check(from: Table<GrantRecord>, to: Table<GrantRecord>) {
    const counts = { live: 0, lasting: 0 };
    for await (const pairs of pairsOf(from, to, `Checking the grants of ${from.side}`)) {
      for (const pair of pairs) {
        // Since its page was read, it may have expired and been pruned.
        if (hasPassed(pair.record.expiresAt, source.now())) continue;
        checkPair(from, to, pair);
        counts.live++;
        if (!hasPassed(pair.record.expiresAt, soon)) counts.lasting++;
      }
    }
    return counts;
  }

  const inSource = await check(source.grants, target.grants);
  // Last, so that a revocation in the source is seen as late as possible.
  const inTarget = await check(target.grants, source.grants);
  checkCounts('grants', inSource.lasting, inTarget.lasting);
  return inTarget.live;
}
