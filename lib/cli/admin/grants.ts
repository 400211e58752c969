import { setTimeout as delay } from 'node:timers/promises';
import type { Grant } from '../../provider/grants/grant';
import { internalsOf } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import type { GrantQuery } from '../../provider/grants/revocation';
import { splitScopes } from '../../provider/grants/scopes';
import { print, tell, UsageError } from '../terminal';
import { messageOf, type AdminFlags } from './app';
import { nameOfExisting } from './consumers';
import {
  confirm,
  counted,
  linesOf,
  metadataIn,
  show,
  showList,
  timeOf,
  type Columns,
  type ListFlags,
} from './output';
import { findTokenEnd, describeTokenEnd } from './token-end';
import { unusedIn, type UnusedFlags } from './usage';

interface FilterFlags extends AdminFlags, UnusedFlags {
  user?: string;
  consumer?: string;
  tenant?: string;
  id?: string;
  token?: string;
}

const COLUMNS: Columns<Grant> = {
  id: ({ id }) => id,
  consumer: ({ consumerKey }) => consumerKey,
  user: ({ userId }) => userId,
  scopes: ({ scopes }) => scopes.join(' '),
  created: ({ createdAt }) => timeOf(createdAt),
  expires: ({ expiresAt }) => timeOf(expiresAt),
  'last used': ({ lastUsedAt }) => timeOf(lastUsedAt),
};

const WITH_TENANT: Columns<Grant> = { ...COLUMNS, tenant: ({ tenantId }) => tenantId ?? '' };

function queryIn(provider: Provider, flags: FilterFlags): GrantQuery {
  const { user: userId, consumer: consumerKey, tenant: tenantId, id, token } = flags;
  const given = Object.entries({ userId, consumerKey, tenantId, id, token }).filter(
    ([, value]) => value !== undefined,
  );
  return { ...Object.fromEntries(given), ...unusedIn(provider, flags) };
}

export async function listGrants(provider: Provider, flags: FilterFlags & ListFlags): Promise<void> {
  const query = queryIn(provider, flags);
  const ended = await findTokenEnd(provider, flags.token);
  // With --json, this goes to standard error and the array stays empty, since a program would take any item for a live
  // grant.
  if (ended) (flags.json ? tell : print)(describeTokenEnd(ended));
  if (ended && !flags.json) return;
  const hasTenants = flags.tenant !== undefined || internalsOf(provider).context.tenantsOf;
  await showList(flags, hasTenants ? WITH_TENANT : COLUMNS, (range) =>
    provider.grants.page({ ...query, ...range }),
  );
}

const FIND_USER_MS = 5000;

/** This only warns, because outside the app's server `findUser` may be a stub, or lack its request or its database. */
async function warnOfUnknownUser(provider: Provider, userId: string): Promise<void> {
  const { findUser } = internalsOf(provider).context;
  try {
    const tooLate = async () => Promise.reject(new Error(await delay(FIND_USER_MS, 'It gave no answer.')));
    if (await Promise.race([findUser(userId), tooLate()])) return;
    tell(`Warning: findUser does not know the user ${userId}. The token is refused until it does.`);
  } catch (error) {
    tell(`Warning: the user ${userId} was not checked, since findUser failed: ${messageOf(error)}`);
  }
}

function askForTenant(error: unknown): never {
  const isAbsent = (error as { problem?: string } | undefined)?.problem === 'parameter_absent';
  throw isAbsent ? new UsageError('The user has several tenants. Name one with --tenant ID.') : error;
}

export async function issueGrant(
  provider: Provider,
  flags: AdminFlags & {
    user: string;
    consumer: string;
    tenant?: string;
    scope?: string[];
    expiresIn?: string;
    metadata?: string;
  },
): Promise<void> {
  const { consumer, user: userId, scope, expiresIn } = flags;
  if (expiresIn !== undefined && !/^\d+$/.test(expiresIn))
    throw new UsageError('--expires-in takes whole seconds.');
  const issued = await provider.grants
    .issue(
      consumer,
      {
        userId,
        tenantId: flags.tenant,
        scopes: scope && splitScopes(scope),
        expiresIn: expiresIn === undefined ? undefined : Number(expiresIn),
        metadata: metadataIn(flags),
      },
      { actor: flags.actor },
    )
    .catch(askForTenant);
  // Without --tenant, the provider may have chosen the user's only tenant.
  const tenantId = flags.tenant ?? (await provider.grants.list({ id: issued.grantId }))[0]?.tenantId ?? null;
  const { grantId: id, token, secret, sessionHandle: handle, scopes, expiresAt } = issued;
  const lines = linesOf({
    id,
    token,
    secret,
    handle,
    tenant: tenantId ?? undefined,
    scopes: scopes.join(' '),
    expires: timeOf(expiresAt),
  });
  show(
    flags,
    { ...issued, tenantId },
    ...lines,
    '',
    'Keep the token and its secret now. They cannot be shown again.',
  );
  await warnOfUnknownUser(provider, userId);
}

export async function revokeGrants(provider: Provider, flags: FilterFlags): Promise<void> {
  const { user, consumer, tenant, id, token, unusedFor } = flags;
  const query = queryIn(provider, flags);
  if (Object.keys(query).length === 0)
    throw new UsageError('Say which: --user, --consumer, --tenant, --id, --token or --unused-for.');
  if (consumer !== undefined) await nameOfExisting(provider, consumer);
  if (id === undefined && token === undefined) {
    const whose = [
      user !== undefined && `of the user ${user}`,
      consumer !== undefined && `to the consumer ${consumer}`,
      tenant !== undefined && `in the tenant ${tenant}`,
      unusedFor !== undefined && `that have not been used for ${unusedFor} days`,
    ];
    await confirm(flags, `Revoke all grants ${whose.filter(Boolean).join(' ')}?`);
  }
  const revoked = await provider.grants.revoke(query, { actor: flags.actor });
  show(flags, { revoked }, `Revoked ${counted(revoked, 'grant')}.`);
}
