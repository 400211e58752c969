// A tenant is a workspace, an organization or a shop, of which a user may have several.
import { absent, Refusal } from '../protocol/problems';
import { isStringLike } from '../verify/credentials';
import { isPlainText } from './consumers/details';
import type { Context } from './context';

export interface Tenant {
  id: string;
  name: string;
}

export const NEEDS_TENANTS_OF = 'A grant can have a tenantId only if createProvider is given tenantsOf.';

function readTenant(given: unknown): Tenant {
  const { id: raw, name } = Object(given) as { id?: { toString(): string }; name?: unknown };
  const id = isStringLike(raw) ? raw?.toString() : raw;
  if (isPlainText(id, 255)) return { id, name: typeof name === 'string' && name ? name : id };
  throw new TypeError('tenantsOf must return a list of { id, name }, whose ids have 1 to 255 characters.');
}

export async function tenantsOfUser({ tenantsOf }: Context, user: unknown): Promise<Tenant[]> {
  const tenants: unknown = user ? await tenantsOf?.(user) : [];
  return (Array.isArray(tenants) ? tenants : [undefined]).map(readTenant);
}

/**
 * Returns undefined if the provider has no tenants. The user comes from `findUser`, as in an API call, and not from
 * the session.
 */
export const tenantsFor = async (context: Context, userId: string): Promise<Tenant[] | undefined> =>
  context.tenantsOf && tenantsOfUser(context, await context.findUser(userId));

/** The tenant of a new grant: the one that was chosen, or else the user's only one. */
export async function chooseTenant(
  context: Context,
  userId: string,
  chosen: string | null | undefined,
): Promise<string | undefined> {
  const tenants = await tenantsFor(context, userId);
  if (!tenants && chosen) throw new TypeError(NEEDS_TENANTS_OF);
  if (!tenants) return undefined;
  if (!chosen && tenants.length > 1)
    throw absent(['tenant'], 'The user has several workspaces, so one has to be chosen.');
  const tenant = tenants.find(({ id }) => !chosen || id === chosen);
  if (tenant) return tenant.id;
  throw new Refusal('permission_denied', `The user is in ${chosen ? 'no such' : 'no'} workspace.`);
}

/** A tenant that the user has left is not in the list, so its id is used as its name. */
export function tenantAmong(
  tenants: readonly Tenant[] | undefined,
  id: string,
): Tenant & { hasLeft: boolean } {
  const tenant = tenants?.find((one) => one.id === id);
  return { id, name: tenant?.name ?? id, hasLeft: tenants !== undefined && !tenant };
}
