// What the app itself can do with grants.
import type { GrantFilter, GrantRecord } from '../stores/contracts';
import { aListOf, checkOptions, rule } from '../support/options';
import { issueDirectly, type IssuedAccessToken } from './access-tokens';
import { isPlainText } from './consumer-details';
import { enabledConsumer } from './consumers';
import type { Context } from './context';
import type { Revoker } from './events';
import { approve, deny, pendingRequest, type Pending, type Approval, type Approved } from './request-tokens';
import { checkFilter, revoke } from './revocation';
import { checkScopes, isScopeName } from './scopes';
import { hasPassed } from './tokens';

/** A user's consent to a consumer, without its credentials. */
export type Grant = Pick<GrantRecord, 'id' | 'consumerKey' | 'scopes' | 'createdAt' | 'expiresAt'> & {
  readonly userId: string;
};

export interface Grants {
  /** The grants that have an access token and have not ended. */
  list(filter: GrantFilter): Promise<Grant[]>;
  /** Says how many it revoked. `by` goes into the event; it defaults to `operator`. */
  revoke(filter: GrantFilter, options?: { by?: Revoker }): Promise<number>;
  /** What an undecided request token asks for. Rejects with a `Refusal` for any other token. */
  pending(requestToken: string): Promise<Pending>;
  /** Approves a request token with no dialog. */
  approve(requestToken: string, approval: Approval): Promise<Approved>;
  deny(requestToken: string): Promise<void>;
  /** Issues a personal token. By default it has all of the consumer's scopes. */
  issue(consumerKey: string, approval: Approval): Promise<IssuedAccessToken>;
}

const CENTURY = 100 * 365 * 86_400;

export const A_LIFETIME = rule(
  'a whole number of seconds, up to 100 years',
  (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) <= CENTURY,
);

const APPROVAL_RULES = {
  userId: rule('a string of 1 to 255 characters', (value) => isPlainText(value, 255)),
  scopes: aListOf('scope names', isScopeName),
  expiresIn: A_LIFETIME,
};

function checkApproval(approval: Approval): Approval {
  checkOptions('An approval', approval, APPROVAL_RULES, { required: ['userId'] });
  return approval;
}

export const createGrants = (context: Context): Grants => ({
  async list(filter) {
    const records = await context.store.grants.list(checkFilter(filter));
    return records
      .filter(({ stage, expiresAt }) => stage === 'active' && !hasPassed(expiresAt, context.now()))
      .map(({ id, consumerKey, userId, scopes, createdAt, expiresAt }) => ({
        id,
        consumerKey,
        userId: userId as string,
        scopes,
        createdAt,
        expiresAt,
      }));
  },
  revoke: (filter, { by = 'operator' } = {}) => revoke(context, filter, by),
  pending: (token) => pendingRequest(context, token),
  approve: async (token, approval) => approve(context, token, checkApproval(approval)),
  deny: (token) => deny(context, token, null),
  async issue(consumerKey, approval) {
    const scopes = checkScopes(
      checkApproval(approval).scopes,
      await enabledConsumer(context, consumerKey),
      context,
    );
    return issueDirectly(context, 'personal', consumerKey, { ...approval, scopes });
  },
});
