// Stores imported grants. Calls that are made in the same tick share their lookups and their statements.
import { digestOf, randomText } from '../../protocol/secrets';
import { BULK_SIZE, findAll, tryBulkInsert, supportsBulk } from '../../stores/bulk';
import type { GrantRecord } from '../../stores/contracts';
import { inChunks } from '../../support/chunks';
import type { Context } from '../context';
import { revokedAmong, wasRemoved } from '../tombstones';
import { grantEventFields } from '../events';
import { checkGrant, checkSameGrant, recordOf, type ImportedGrant } from './grant-record';
import { isDryRun, type ImportOptions } from './common';
import { copyOf } from '../metadata';
import { stillAllowed } from '../grants/scopes';

type Importer = (
  given: ImportedGrant,
  options: ImportOptions,
  events: Context['events'],
) => Promise<{ grant: GrantRecord | undefined; isNew: boolean }>;

interface Call {
  readonly given: ImportedGrant;
  readonly tokenHash: string;
  readonly isDry: boolean;
  readonly events: Context['events'];
  readonly resolve: (result: Awaited<ReturnType<Importer>>) => void;
  readonly reject: (error: unknown) => void;
}

type ScopesOf = (consumerKey: string) => Promise<string[] | 'removed' | undefined>;

export function grantImporter(context: Context): Importer {
  const waiting: Call[] = [];
  async function flush(): Promise<void> {
    const scopesOf = sharedScopes(context);
    for (const calls of inChunks(waiting.splice(0), BULK_SIZE)) {
      const done = importAll(context, calls, scopesOf).catch((error: unknown) => {
        for (const call of calls) call.reject(error);
      });
      // Without bulk inserts, the batches run one by one. More inserts at once would time out while they wait for a
      // connection.
      if (!supportsBulk(context.store.grants)) await done;
    }
  }
  return (given, options, events) =>
    new Promise((resolve, reject) => {
      checkGrant(given, context.tenantsOf !== undefined);
      // The grant is copied, since the caller may reuse its object for the next grant.
      const call = {
        given: { ...given, metadata: copyOf(given.metadata) },
        tokenHash: digestOf(given.token),
        isDry: isDryRun(options),
        events,
        resolve,
        reject,
      };
      if (waiting.push(call) === 1) queueMicrotask(() => void flush());
    });
}

function sharedScopes(context: Context): ScopesOf {
  const asked = new Map<string, ReturnType<ScopesOf>>();
  const read: ScopesOf = async (key) => {
    const consumer = await context.store.consumers.find(key);
    if (consumer) return stillAllowed(consumer.scopes, consumer, context);
    return (await wasRemoved(context, key)) ? 'removed' : undefined;
  };
  return (key) => {
    if (!asked.has(key)) asked.set(key, read(key));
    return asked.get(key) as ReturnType<ScopesOf>;
  };
}

async function importAll(context: Context, calls: Call[], scopesOf: ScopesOf): Promise<void> {
  const keys = [...new Set(calls.map(({ given }) => given.consumerKey))];
  const hashes = calls.map(({ tokenHash }) => tokenHash);
  const [stored, scopes] = await Promise.all([
    findAll(context.store.grants, hashes),
    Promise.allSettled(keys.map(scopesOf)),
  ]);
  const revoked = await revokedAmong(context, hashes);
  const toInsert = new Map<Call, GrantRecord>();
  // Ids that start alike lie together in the index, so far fewer of its pages have to be written.
  const idStart = randomText(10);
  for (const call of calls) {
    try {
      const allowed = scopes[keys.indexOf(call.given.consumerKey)] as (typeof scopes)[number];
      if (allowed.status === 'rejected') throw allowed.reason;
      const earlier = stored.get(call.tokenHash);
      if (allowed.value === 'removed' || revoked.has(call.tokenHash)) {
        if (earlier && revoked.has(call.tokenHash) && !call.isDry)
          await context.store.grants.remove({ id: earlier.id });
        call.resolve({ grant: undefined, isNew: false });
        continue;
      }
      const grant = recordOf(
        call.given,
        { id: idStart + randomText(10), tokenHash: call.tokenHash },
        allowed.value,
        context.now(),
      );
      if (earlier) checkSameGrant(earlier, grant, call.given);
      if (earlier || call.isDry) call.resolve({ grant: earlier ?? grant, isNew: !earlier });
      else toInsert.set(call, grant);
    } catch (error) {
      call.reject(error);
    }
  }
  await insertAll(context, toInsert);
}

async function insertAll(context: Context, toInsert: Map<Call, GrantRecord>): Promise<void> {
  const { grants } = context.store;
  async function insertAlone(grant: GrantRecord, call: Call): Promise<void> {
    try {
      await grants.insert(grant);
    } catch (error) {
      toInsert.delete(call);
      const existing = await grants.find(grant.tokenHash);
      if (existing) checkSameGrant(existing, grant, call.given);
      // Another import may have stored the token, and it may have been revoked since.
      else if ((await revokedAmong(context, [grant.tokenHash])).size === 0) throw error;
      call.resolve({ grant: existing, isNew: false });
    }
  }
  if (!(await tryBulkInsert(grants, [...toInsert.values()])))
    await Promise.all([...toInsert].map(([call, grant]) => insertAlone(grant, call).catch(call.reject)));
  if (toInsert.size === 0) return;

  // Another import may have stored the same token since it was looked for, and somebody may have revoked that.
  const revoked = await revokedAmong(
    context,
    [...toInsert.keys()].map(({ tokenHash }) => tokenHash),
  );
  for (const [call, grant] of toInsert) {
    const isNew = !revoked.has(grant.tokenHash);
    if (!isNew) await grants.remove({ id: grant.id });
    else if (call.events.hasListeners('issued'))
      call.events.emit('issued', { ...grantEventFields(grant), kind: 'import', scopes: [...grant.scopes] });
    call.resolve({ grant: isNew ? grant : undefined, isNew });
  }
}
