// Says whether a real request would pass, using the stored secrets. It stores nothing and emits no event.
import { receive } from '../../http/adapters/receive';
import { readMessage, signedParameters, type Message } from '../../http/message';
import type { Flow } from '../../protocol/flows';
import { Refusal, type Cause, type Problem } from '../../protocol/problems';
import type { Consumer } from '../../provider/consumers/consumer';
import { createLookups, type GrantInfo } from '../../provider/lookups';
import { internalsOf } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import type { TokenEnd } from '../../provider/tombstones';
import { shellQuote } from '../../support/shell';
import { resourceEndpoint, twoLeggedEndpoint } from '../../verify/endpoint';
import type { Lookups } from '../../verify/lookups';
import type { LookedUp } from '../../verify/observer';
import { verify } from '../../verify/pipeline';
import { readSettings, verifySettings } from '../../verify/settings';
import { fromText, readOptionsIn, type VerifyFlags } from '../commands/verify';
import type { AdminFlags } from './app';
import { counted, show, timeOf } from './output';
import { findTokenEnd, describeTokenEnd } from './token-end';
import { terminal, UsageError } from '../terminal';

const CAUSES: Partial<Record<Cause | Problem, string>> = {
  consumer_unknown:
    'No consumer has this key. If it was imported, the old app may store a hash in place of the key.',
  consumer_disabled: 'The consumer is disabled.',
  token_unknown:
    'No live grant has this token. It may be a request token, have been renewed, or have ended long ago. If it was imported, the old app may store a hash in place of the token.',
  token_of_other_consumer: "The token is another consumer's.",
  user_unknown: "findUser does not know the grant's user.",
  tenant_left:
    "tenantsOf no longer returns the grant's tenant for its user. The token works again once it does.",
  signature_invalid:
    'If the old app accepted this request, it may store its secrets encrypted, or derive from them those that clients sign with. If it came over TLS or through a proxy, give --origin.',
  signature_method_rejected: 'If it came over TLS, give --origin https://HOST.',
};

/**
 * Detects a call to a token endpoint. Its result depends on a step of the flow, which cannot be tested without
 * performing it.
 */
function asksForToken(message: Message, isLaunch: boolean, hasAccessToken: boolean): boolean {
  const { token, verifier, callback, sessionHandle } = message.oauth;
  if (isLaunch) return false;
  if (/\/(?:request|access)_?token\/?$/i.test(message.url.path)) return true;
  if (token === undefined) return callback !== undefined || signedParameters(message).has('x_auth_mode');
  // Some clients go on sending the verifier with their API calls.
  return sessionHandle !== undefined || (verifier !== undefined && !hasAccessToken);
}

/** A saved request is always old, so only the operator can tell whether its clock was right. */
function aboutTime(signedAt: number | undefined, now: number): string[] {
  if (signedAt === undefined) return [];
  const age = Math.floor(now / 1000) - signedAt / 1000;
  return [
    `It is dated ${timeOf(signedAt)}, ${counted(Math.abs(age), 'second')} ${age < 0 ? 'from now' : 'ago'}.`,
    'That was not judged. If it is not when the request was sent, give or take 300 seconds or your timestampWindow, the server refuses it.',
  ];
}

/** `--flow` replaces the consumer's flows, so the command has to name those that it has. */
function adviceOnFlow({ key, flows }: Consumer, flow: Flow): string | undefined {
  if (flows.includes(flow)) return undefined;
  const all = [...flows, flow].map((name) => `--flow ${name}`).join(' ');
  return `The consumer lacks the flow ${flow}. To allow it, run: consumers update ${shellQuote(key)} ${all}`;
}

export async function verifyStored(
  provider: Provider,
  flags: AdminFlags & VerifyFlags,
  source: string,
): Promise<void> {
  const { context } = internalsOf(provider);
  const incoming = receive(await fromText(source, flags));
  const ignore = (): void => undefined;
  const lookedUp: LookedUp = { observer: { accepted: ignore, refused: ignore } };
  const { findConsumer, findAccessToken } = createLookups(context, () => lookedUp) as Lookups<
    unknown,
    unknown
  >;
  let signedAt: number | undefined;
  let ended: TokenEnd | undefined;
  let lti = false;
  try {
    const readOptions = readOptionsIn(flags);
    const message = await readMessage(incoming, readSettings(readOptions));
    const { token, timestamp, seconds } = message.oauth;
    lti = signedParameters(message).has('lti_message_type');
    signedAt = new Date(seconds * 1000).getTime() || undefined;
    ended = await findTokenEnd(provider, token);
    const isLive = token !== undefined && (await provider.grants.list({ token })).length > 0;
    if (asksForToken(message, lti, isLive || ended !== undefined))
      throw new UsageError(
        'This request asks for a token, and only API calls and launches are judged here. To check its signature, use oauth1 verify.',
      );
    if (timestamp !== undefined && signedAt === undefined)
      throw new Refusal('timestamp_refused', 'oauth_timestamp must be a number of seconds since 1970.');
    const endpoint =
      token === undefined ? twoLeggedEndpoint(findConsumer) : resourceEndpoint(findConsumer, findAccessToken);
    const options = {
      ...readOptions,
      lti,
      now: context.now,
      allowReplay: true,
      explain: true,
      allowInsecurePlaintext: message.url.scheme === 'https',
    };
    const verified = await verify(incoming, verifySettings(options, { endpoint }));
    const { key: consumerKey } = verified.consumer as Consumer;
    const { userId, id: grantId } = lookedUp.grant ?? {};
    const scopes = (verified.token?.info as GrantInfo | undefined)?.scopes;
    const tenantId = lookedUp.named?.tenantId;
    const tenant = tenantId ? ` in the tenant ${tenantId}` : '';
    const grant = scopes
      ? `, for the user ${String(userId)}${tenant}, with the scopes: ${scopes.join(' ') || 'none'}`
      : '';
    show(
      flags,
      { passes: true, consumerKey, grantId, userId, tenantId, scopes, signedAt },
      `It would pass as the consumer ${consumerKey}${grant}.`,
      ...aboutTime(signedAt, context.now()),
    );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { problem, details } = error;
    const cause = lookedUp.cause ?? (error.cause as Cause | undefined) ?? problem;
    const tenantId = lookedUp.named?.tenantId;
    const own = details.xoauth_mistake ? undefined : CAUSES[cause];
    const advice =
      (cause === 'flow_not_allowed' &&
        adviceOnFlow(lookedUp.consumer as Consumer, lti ? 'lti' : 'two-legged')) ||
      [cause !== lookedUp.cause && error.advice, own, ended && describeTokenEnd(ended)]
        .filter(Boolean)
        .join(' ');
    show(
      flags,
      { passes: false, problem, cause, advice, ended, tenantId, signedAt },
      `It would be refused: ${cause}`,
      advice,
      ...(tenantId ? [`The grant is for the tenant ${tenantId}.`] : []),
      ...aboutTime(signedAt, context.now()),
    );
    terminal().exitCode = 1;
  }
}
