// What the app itself can do with grants.
import { aListOf, checkOptions, rule } from '../../support/options';
import { issueDirectly, type IssuedAccessToken, type NamedApproval } from './access-tokens';
import { isPlainText } from '../consumers/details';
import { enabledConsumer } from '../consumers/changes';
import { acting, actingAs, type Acting, type Context } from '../context';
import type { Revoker } from '../events';
import { withoutCredentials, type Grant } from './grant';
import { grantImporter } from '../import/grant-batches';
import type { ImportedGrant } from '../import/grant-record';
import type { ImportOptions } from '../import/common';
import { copyOf, METADATA } from '../metadata';
import { A_LIFETIME } from '../../support/times';
import { allPagesOf, PAGE_RULES, readPage, type Page, type PageOptions } from '../paging';
import { approve, deny, type Approval, type Approved } from './approval';
import { pendingRequest, type Pending } from './request-tokens';
import { filterFor, liveGrants, revoke, type GrantQuery } from './revocation';
import { checkScopes, isScopeName } from './scopes';

export interface Grants {
  /** The grants that have an access token and have not ended. */
  list(filter: GrantQuery): Promise<Grant[]>;
  /** Lists the same grants page by page, in the order of their ids. With no filter, it lists everybody's. */
  page(options?: GrantQuery & PageOptions): Promise<Page<Grant>>;
  /** Returns how many grants it revoked. `by` goes into the event; it defaults to `operator`. */
  revoke(filter: GrantQuery, options?: Acting & { by?: Revoker }): Promise<number>;
  /** What an undecided request token asks for. Rejects with a `Refusal` for any other token. */
  pending(requestToken: string): Promise<Pending>;
  /** Approves a request token with no dialog. */
  approve(requestToken: string, approval: Approval, actorOptions?: Acting): Promise<Approved>;
  deny(requestToken: string, actorOptions?: Acting): Promise<void>;
  /** Issues a personal token. By default it has all of the consumer's scopes. */
  issue(consumerKey: string, approval: NamedApproval, actorOptions?: Acting): Promise<IssuedAccessToken>;
  /**
   * Takes over an access token and its secret. The same values again change nothing; others are an error.
   * A token that has been revoked, or whose consumer has been removed, stays so, and `grant` is then undefined.
   */
  import(
    grant: ImportedGrant,
    options?: ImportOptions,
  ): Promise<{ grant: Grant | undefined; isNew: boolean }>;
}

const APPROVAL_RULES = {
  userId: rule('a string of 1 to 255 characters', (value) => isPlainText(value, 255)),
  tenantId: rule(
    'null or a string of 1 to 255 characters',
    (value) => value === null || isPlainText(value, 255),
  ),
  scopes: aListOf('scope names', isScopeName),
  expiresIn: A_LIFETIME,
  metadata: METADATA,
};

function checkApproval(approval: NamedApproval, rules = {}): NamedApproval {
  checkOptions('An approval', approval, { ...APPROVAL_RULES, ...rules }, { required: ['userId'] });
  return { ...approval, metadata: copyOf(approval.metadata) };
}

export const createGrants = (context: Context, importGrant = grantImporter(context)): Grants => ({
  async list(query) {
    const filter = await filterFor(context, query);
    if (!filter) return [];
    const found: Grant[] = [];
    for await (const records of allPagesOf(await liveGrants(context, filter, query), 1000))
      found.push(...records.map(withoutCredentials));
    return found.sort((a, b) => a.createdAt - b.createdAt);
  },
  async page({ after, limit, ...query } = {}) {
    checkOptions('grants.page', { after, limit }, PAGE_RULES);
    const filter = await filterFor(context, query, true);
    if (!filter) return { items: [], next: undefined };
    const { items, next } = await readPage(await liveGrants(context, filter, query), { after, limit });
    return { items: items.map(withoutCredentials), next };
  },
  async import(given, options) {
    const [{ events }, others] = acting(context, options);
    const { grant, isNew } = await importGrant(given, others, events);
    return { grant: grant && withoutCredentials(grant), isNew };
  },
  async revoke(filter, options) {
    const [own, { by = 'operator' }] = acting(context, options);
    return revoke(own, filter, by);
  },
  pending: (token) => pendingRequest(context, token),
  approve: async (token, approval, actorOptions) =>
    approve(actingAs(context, actorOptions), token, checkApproval(approval)),
  deny: async (token, actorOptions) => deny(actingAs(context, actorOptions), token),
  async issue(consumerKey, given, actorOptions) {
    const approval = checkApproval(given, {
      name: rule('1 to 100 characters on one line', (name) => isPlainText(name, 100)),
    });
    const scopes = checkScopes(approval.scopes, await enabledConsumer(context, consumerKey), context);
    return issueDirectly(actingAs(context, actorOptions), 'personal', consumerKey, { ...approval, scopes });
  },
});
