// Reports which consumers and grants are still in use.
import type { Consumer } from '../../provider/consumers/consumer';
import { internalsOf } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import { DAY_MS } from '../../support/times';
import { tell, UsageError } from '../terminal';
import type { AdminFlags } from './app';
import { showList, timeOf, type Columns } from './output';

export interface UnusedFlags {
  unusedFor?: string;
}

/** Turns --unused-for into a filter, by the provider's own clock. */
export function unusedIn(provider: Provider, { unusedFor }: UnusedFlags): { unusedSince?: number } {
  if (unusedFor === undefined) return {};
  if (!/^[1-9]\d{0,3}$/.test(unusedFor))
    throw new UsageError('--unused-for takes whole days, from 1 to 9999.');
  return { unusedSince: internalsOf(provider).context.now() - Number(unusedFor) * DAY_MS };
}

interface UsageRow extends Pick<Consumer, 'key' | 'name' | 'ownerId' | 'disabled' | 'lastUsedAt'> {
  liveGrants: number;
  usedIn1Day: number;
  usedIn30Days: number;
  usedIn90Days: number;
}

const COLUMNS: Columns<UsageRow> = {
  key: ({ key }) => key,
  name: ({ name }) => name,
  state: ({ disabled }) => (disabled ? 'disabled' : 'enabled'),
  owner: ({ ownerId }) => ownerId ?? '',
  grants: ({ liveGrants }) => String(liveGrants),
  '1 day': ({ usedIn1Day }) => String(usedIn1Day),
  '30 days': ({ usedIn30Days }) => String(usedIn30Days),
  '90 days': ({ usedIn90Days }) => String(usedIn90Days),
  'last used': ({ lastUsedAt }) => timeOf(lastUsedAt),
};

export async function showUsage(provider: Provider, flags: AdminFlags): Promise<void> {
  const { store, now } = internalsOf(provider).context;
  const [usage, time] = [store.grants.usage, now()];
  const since = await usage.since();
  const counted = await usage.count(
    time,
    [1, 30, 90].map((days) => time - days * DAY_MS),
  );
  const counts = new Map(counted.map((count) => [count.consumerKey, count]));

  function rowOf({ key, name, ownerId, disabled, lastUsedAt }: Consumer): UsageRow {
    const { live: liveGrants = 0, usedAfter = [] } = counts.get(key) ?? {};
    const [usedIn1Day = 0, usedIn30Days = 0, usedIn90Days = 0] = usedAfter;
    return { key, name, ownerId, disabled, liveGrants, usedIn1Day, usedIn30Days, usedIn90Days, lastUsedAt };
  }
  await showList(flags, COLUMNS, async (range) => {
    const { items, next } = await provider.consumers.page(range);
    return { items: items.map(rowOf), next };
  });
  if (since > time - 90 * DAY_MS) tell(`This store has recorded use only since ${timeOf(since)}.`);
}
