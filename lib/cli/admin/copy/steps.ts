// The order of a copy. Grants are written only while every consumer of the target is held.
import { randomText } from '../../../protocol/secrets';
import type { Internals } from '../../../provider/internals';
import { messageOf } from '../app';
import { compare, Difference, digestOf, pairsOf } from './compare';
import { held, isHeld, markOf, released, setMark, type Mark } from './mark';
import { sideOf, type Side } from './tables';

interface Outcome {
  consumers: number;
  grants: number;
  /** False if the target was a whole copy already. */
  changed: boolean;
}

export async function copy(from: Internals, to: Internals): Promise<Outcome> {
  const [start, since] = [from.context.now(), await from.store.grants.usage.since()];
  const [source, target] = [sideOf('the source', from, start, since), sideOf('the target', to, start, since)];
  await checkDirection(source, target);

  const mark = await markOf(target);
  const earlier = await target.store.consumers.list();
  if (earlier.length > 0) {
    const outcome = await compare(source, target).catch((error: unknown) => {
      if (error instanceof Difference) return error;
      throw error;
    });
    if (!(outcome instanceof Difference)) {
      if (!earlier.some(isHeld)) return { ...outcome, changed: false };
    } else if (!mark || !(await source.consumers.twinsOf(earlier.slice(0, 100))).some(Boolean)) {
      throw refusal('The target holds other data', outcome);
    } else if (await hasOwnChanges(source, sideOf('the target', to, mark.start, since), mark)) {
      throw refusal('The target has served a call or been changed since it was copied', outcome);
    }
  }

  try {
    await setMark(target, { start });
    await fill(source, target);
    const counts = await compare(source, target);
    await setMark(target, { start, digest: await digestOf(target) });
    await release(target);
    return { ...counts, changed: true };
  } catch (cause) {
    const reason =
      cause instanceof Difference
        ? `The last check failed: ${cause.message}. The source has changed during the run, or the target does not keep what it is given. Stop the app.`
        : messageOf(cause).replace(/\.?$/, '.');
    throw new Error(`${reason} The copy is NOT complete: do not use the target, and run the command again.`, {
      cause,
    });
  }
}

const refusal = (fact: string, cause: Difference): Error =>
  new Error(
    `${fact}: ${cause.message}. Nothing was written, since that could bring back what was revoked there. Copy into an empty store, whose module registers no consumer.`,
    { cause },
  );

async function checkDirection(source: Side, target: Side): Promise<void> {
  // Reading cannot tell a store from a whole copy of it. This note has expired already.
  const id = `probe:${randomText(24)}`;
  await target.store.notes.put([{ id, value: '', expiresAt: 0 }]);
  if ((await source.store.notes.find([id])).length > 0)
    throw new Error(
      'The source and the target are the same database. Do both modules read the same environment variable, or import the same connection?',
    );
  if ((await source.store.consumers.list()).some(isHeld))
    throw new Error(
      'The source is an unfinished copy itself. Are --app and --to the wrong way round? Nothing was written.',
    );
}

async function hasOwnChanges(source: Side, target: Side, { digest }: Mark): Promise<boolean> {
  if (digest) return digest !== (await digestOf(target));
  // Half a copy has no digest, but whatever was revoked in it has left a note.
  for await (const pairs of pairsOf(target.notes, source.notes, 'Checking'))
    if (pairs.some(({ twin }) => !twin)) return true;
  return false;
}

async function fill(source: Side, target: Side): Promise<void> {
  const { consumers, grants, notes } = target.store;
  // An earlier run may have left what the source has removed, revoked or renewed since.
  for await (const pairs of pairsOf(target.consumers, source.consumers, 'Checking'))
    for (const { record, twin } of pairs)
      if (twin?.createdAt !== record.createdAt) await consumers.remove(record.key);

  for await (const pairs of pairsOf(source.consumers, target.consumers, 'Copying')) {
    await Promise.all(
      pairs.map(async ({ record, twin }) => {
        if (!twin) return consumers.insert({ ...held(record), revision: 0 });
        if (record.lastUsedAt !== undefined) await consumers.usage.record([record.key], record.lastUsedAt);
        return consumers.replace({ ...held(record), revision: twin.revision + 1 });
      }),
    );
  }
  for await (const pairs of pairsOf(target.grants, source.grants, 'Checking'))
    await Promise.all(
      pairs.filter(({ fault }) => fault).map(({ record }) => grants.remove({ id: record.id })),
    );
  for await (const pairs of pairsOf(source.grants, target.grants, 'Copying'))
    await target.insertGrants(pairs.filter(({ twin }) => !twin).map(({ record }) => record));
  for await (const pairs of pairsOf(source.notes, target.notes, 'Copying'))
    await notes.put(pairs.filter(({ fault }) => fault).map(({ record }) => record));
}

async function release({ store: { consumers } }: Side): Promise<void> {
  for (const record of (await consumers.list()).filter(isHeld))
    if (!(await consumers.replace({ ...released(record), revision: record.revision + 1 })))
      throw new Error(`The consumer ${record.key} was changed in the target`);
}
