// The one way to decide a request token: from the dialog, with the dialog skipped, or from the app's own code.
import { pairsOf, withQuery } from '../../protocol/form';
import { Refusal } from '../../protocol/problems';
import { isRedirect } from '../../express/callback-url';
import type { GrantRecord, Metadata } from '../../stores/contracts';
import { checkOptions } from '../../support/options';
import type { Consumer } from '../consumers/consumer';
import type { Context } from '../context';
import { grantEventFields } from '../events';
import { copyOf, METADATA } from '../metadata';
import { revise } from '../revise';
import { chooseTenant } from '../tenants';
import { approvalOf, denialOf, noteDecision } from './decisions';
import { pendingRequest, readRequestToken } from './request-tokens';
import { newVerifier, verifierHash } from './tokens';

export interface Approval {
  userId: string;
  /** With `tenantsOf`, one of the user's. Default: their only one. */
  tenantId?: string | null | undefined;
  /** Narrows what the consumer asked for. */
  scopes?: readonly string[] | undefined;
  /** Seconds for which the grant lasts. Default: until it is revoked. */
  expiresIn?: number | undefined;
  /** The app's own data, which no page shows. */
  metadata?: Metadata | undefined;
}

export interface Approved {
  verifier: string;
  /** Where to send the browser; undefined for `oob`. */
  redirectURL: string | undefined;
}

/** Where an approval comes from. */
export interface Source {
  /** The app's own check, which may throw, or return the grant's `metadata`. */
  beforeApproval?: ((approval: { consumer: Consumer; tenantId: string | null }) => unknown) | undefined;
  /**
   * The scopes that the user has been asked about. Their answer is remembered, and limits later approvals that skip
   * the dialog.
   */
  shown?: readonly string[];
  /** Says whether the dialog may still be skipped. It is called last, because the app's own checks may be slow. */
  mayStillSkip?: () => Promise<boolean>;
  /**
   * The deadline for the exchange. It is set if the approval is based on an earlier grant, which it must not
   * outlast.
   */
  exchangeBy?: number;
}

/** A refusal that `beforeApproval` has thrown. Its advice is meant for the user. */
export class AppRefusal extends Refusal {
  constructor({ code, advice, status, details }: Refusal) {
    super(code, advice, { status, details });
  }
}

export class DialogRequired extends Error {}

const revisePending = (
  context: Context,
  token: string,
  change: (current: GrantRecord) => Partial<GrantRecord>,
): Promise<GrantRecord> =>
  revise(context.store.grants, () => readRequestToken(context, token, 'pending'), change);

async function runBeforeApproval(
  context: Context,
  token: string,
  tenantId: string | undefined,
  beforeApproval: NonNullable<Source['beforeApproval']>,
): Promise<Metadata | undefined> {
  const { consumer } = await pendingRequest(context, token);
  try {
    const { metadata } = Object(await beforeApproval({ consumer, tenantId: tenantId ?? null })) as Pick<
      Approval,
      'metadata'
    >;
    checkOptions('beforeApproval', { metadata: metadata ?? undefined }, { metadata: METADATA });
    return copyOf(metadata ?? undefined);
  } catch (error) {
    throw error instanceof Refusal ? new AppRefusal(error) : error;
  }
}

export async function approve(
  context: Context,
  token: string,
  terms: Approval,
  source: Source = {},
): Promise<Approved> {
  const { userId, expiresIn } = terms;
  const { beforeApproval, shown, mayStillSkip, exchangeBy } = source;
  const tenantId = await chooseTenant(context, userId, terms.tenantId);
  const metadata = beforeApproval
    ? await runBeforeApproval(context, token, tenantId, beforeApproval)
    : terms.metadata;
  // The request is checked after `beforeApproval`, because it may change while that runs.
  const { consumer, callbackURL, scopes: asked } = await pendingRequest(context, token);
  const scopes = asked.filter((scope) => !terms.scopes || terms.scopes.includes(scope));

  const userAndApp = { userId, consumerKey: consumer.key };
  const decision =
    shown && approvalOf(shown, scopes, tenantId, expiresIn ? context.now() + expiresIn * 1000 : Infinity);
  const isNoted = !decision || (await noteDecision(context, userAndApp, decision, 'limits'));
  // Once the token has its user, a revocation that starts will remove it. `mayStillSkip` detects one that started
  // earlier.
  const claimed =
    exchangeBy !== undefined && (await revisePending(context, token, () => ({ userId, tenantId })));
  if (mayStillSkip && !(await mayStillSkip())) {
    if (claimed) await revisePending(context, token, () => ({ userId: null, tenantId: undefined }));
    throw new DialogRequired();
  }

  const verifier = newVerifier(callbackURL);
  const grant = await revisePending(context, token, (current) => {
    if (claimed && (current.userId !== userId || current.tenantId !== tenantId)) throw new DialogRequired();
    const expiresAt = exchangeBy ?? current.expiresAt;
    return {
      stage: 'approved',
      userId,
      tenantId,
      scopes,
      lifetime: expiresIn ?? null,
      metadata,
      verifierHash: verifierHash(token, verifier, callbackURL),
      expiresAt,
      tokenExpiresAt: expiresAt,
    };
  });
  // The approval is stored, so the user has to get its verifier whatever happens here.
  if (!isNoted) await noteDecision(context, userAndApp, decision, 'whole').catch(context.onError);
  context.events.emit('approved', { ...grantEventFields(grant), scopes });
  const pairs = pairsOf({ oauth_token: token, oauth_verifier: verifier });
  return { verifier, redirectURL: isRedirect(callbackURL) ? withQuery(callbackURL, pairs) : undefined };
}

/** `by` is the user who has denied it in the dialog. */
export async function deny(
  context: Context,
  token: string,
  by?: { userId: string; shown: readonly string[] },
): Promise<void> {
  if (by) {
    const { consumer } = await pendingRequest(context, token);
    await noteDecision(
      context,
      { userId: by.userId, consumerKey: consumer.key },
      denialOf(by.shown),
      'limits',
    );
  }
  const grant = await revisePending(context, token, () => ({
    stage: 'ended',
    userId: by?.userId ?? null,
    tenantId: undefined,
  }));
  context.events.emit('denied', grantEventFields(grant));
}
