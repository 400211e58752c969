// The order of a copy. Grants are written only while every consumer of the target is held.
import { isUnreadable, messageOf } from '../app';
import {
  checkConsumersOf,
  compareConsumers,
  compareGrants,
  Difference,
  differingFields,
  pairsOf,
} from './compare';
import { HELD, held, isHeld, probe } from './hold';
import type { Side } from './tables';

export interface Outcome {
  consumers: number;
  grants: number;
  /** False if the target was a whole copy already. */
  changed: boolean;
}

const SAME_STORE =
  'The source and the target are the same database. Do both modules read the same environment variable, or import the same connection?';

export async function copy(source: Side, target: Side): Promise<Outcome> {
  if (source.store === target.store) throw new Error(SAME_STORE);
  const [inSource, inTarget] = [await census(source), await census(target)];
  if (inSource.held > 0)
    throw new Error(
      `The source is an unfinished copy itself: it has a disabled consumer named ${HELD}. Are --app and --to the wrong way round? Nothing was written.`,
    );

  await refusing(() => checkConsumersOf(target, source));
  const mayBeInUse = inTarget.released > 0;
  // What such a target lacks may have been revoked there, and what it has may have been issued there.
  const counts = mayBeInUse ? await refusing(() => compare(source, target)) : undefined;

  if (inTarget.held === 0 && inSource.released === inTarget.released) {
    if (await isSameStore(source, target)) throw new Error(SAME_STORE);
    if (counts) return { ...counts, changed: false };
  }

  try {
    if (!counts) await fill(source, target);
    const { grants } = counts ?? (await compare(source, target));
    await release(source, target);
    return { consumers: await compareConsumers(source, target), grants, changed: true };
  } catch (cause) {
    const reason =
      cause instanceof Difference
        ? `The last check failed: ${cause.message}. Is the app still running? Stop it.`
        : messageOf(cause).replace(/\.?$/, '.');
    throw new Error(`${reason} The copy is NOT complete: do not use the target, and run the command again.`, {
      cause,
    });
  }
}

async function census({ consumers }: Side): Promise<{ held: number; released: number }> {
  const counts = { held: 0, released: 0 };
  for await (const page of consumers.pages())
    for (const consumer of page) counts[isHeld(consumer) ? 'held' : 'released']++;
  return counts;
}

async function refusing<T>(check: () => Promise<T>): Promise<T> {
  try {
    return await check();
  } catch (cause) {
    if (!(cause instanceof Difference)) throw cause;
    throw new Error(
      `The target holds other data: ${cause.message}. Nothing was written. If it is an earlier copy, it is out of date or has been in use, and may accept what the source has revoked. Copy into an empty store, whose module registers no consumer.`,
      { cause },
    );
  }
}

const compare = async (source: Side, target: Side) => ({
  consumers: await compareConsumers(source, target),
  grants: await compareGrants(source, target),
});

/** Reading cannot tell a store from a whole copy of it. */
async function isSameStore(source: Side, target: Side): Promise<boolean> {
  const consumer = probe(target.now());
  await target.store.consumers.insert(consumer);
  try {
    return Boolean(await source.store.consumers.find(consumer.key));
  } catch (error) {
    // It is there, under a key that only the target's module has.
    if (isUnreadable(error)) return true;
    throw error;
  } finally {
    await target.store.consumers.remove(consumer.key);
  }
}

async function fill(source: Side, target: Side): Promise<void> {
  const { consumers, grants } = target.store;
  for await (const pairs of pairsOf(source.consumers, target.consumers, 'Copying consumers'))
    await Promise.all(pairs.filter(({ twin }) => !twin).map(({ record }) => consumers.insert(held(record))));

  // An earlier run may have left grants that the source has revoked or renewed since.
  for await (const pairs of pairsOf(target.grants, source.grants, 'Checking the grants of an earlier run'))
    for (const { record, twin } of pairs)
      if (!twin || differingFields(record, twin).length > 0) await grants.remove({ id: record.id });

  for await (const pairs of pairsOf(source.grants, target.grants, 'Copying grants'))
    await target.insertGrants(pairs.filter(({ twin }) => !twin).map(({ record }) => record));
}

async function release(source: Side, target: Side): Promise<void> {
  for await (const pairs of pairsOf(source.consumers, target.consumers, 'Releasing consumers')) {
    await Promise.all(
      pairs.map(async ({ record, twin }) => {
        if (!twin || !isHeld(twin)) return;
        // It may have been used since an earlier run, and a replacement leaves that time alone.
        if (record.lastUsedAt !== undefined && record.lastUsedAt !== twin.lastUsedAt)
          await target.store.consumers.usage.record([record.key], record.lastUsedAt);
        if (!(await target.store.consumers.replace({ ...record, revision: twin.revision + 1 })))
          throw new Difference(`the consumer ${record.key} was changed in the target`);
      }),
    );
  }
}
