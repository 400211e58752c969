// Says whether one real request would pass, by the stored secrets. It stores nothing, and no listener hears of it.
import { receive } from '../../http/adapters/receive';
import { readMessage, signedParameters, type Message } from '../../http/message';
import { Refusal, type Cause, type Problem } from '../../protocol/problems';
import { chooseCallback } from '../../provider/consumers/callbacks';
import type { Consumer } from '../../provider/consumers/consumer';
import { createLookups, type GrantInfo } from '../../provider/lookups';
import { internalsOf } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import { resourceEndpoint, tokenEndpoint, twoLeggedEndpoint, type Endpoint } from '../../verify/endpoint';
import type { Lookups } from '../../verify/lookups';
import type { LookedUp } from '../../verify/observer';
import { verify } from '../../verify/pipeline';
import { readSettings, verifySettings } from '../../verify/settings';
import { fromText, readingIn, type VerifyFlags } from '../commands/verify';
import type { AdminFlags } from './app';
import { show } from './output';
import { terminal } from '../terminal';

const CAUSES: Partial<Record<Cause | Problem, string>> = {
  consumer_unknown:
    'No consumer has this key. If it was imported, the old app may store a hash in place of the key.',
  consumer_disabled: 'The consumer is disabled.',
  token_unknown:
    'No live grant has this token. If it was imported, the old app may store a hash in place of the token.',
  token_revoked: 'The token has been revoked.',
  token_of_other_consumer: "The token is another consumer's.",
  user_unknown: "findUser does not know the grant's user.",
  signature_invalid:
    'If the old app accepted this request, it may store its secrets encrypted, or derive from them those that clients sign with. If it came over TLS or through a proxy, give --origin.',
  signature_method_rejected: 'If it came over TLS, give --origin https://HOST.',
};

function endpointFor(message: Message, isLaunch: boolean, lookups: Lookups<unknown, unknown>): Endpoint {
  const { token, verifier, callback } = message.oauth;
  const { findConsumer, findRequestToken, findAccessToken } = lookups;
  if (token !== undefined && verifier === undefined) return resourceEndpoint(findConsumer, findAccessToken);
  const isTwoLegged = token === undefined && (isLaunch || callback === undefined);
  return isTwoLegged ? twoLeggedEndpoint(findConsumer) : tokenEndpoint(findConsumer, findRequestToken);
}

export async function verifyStored(
  provider: Provider,
  flags: AdminFlags & VerifyFlags,
  source: string,
): Promise<void> {
  const { context } = internalsOf(provider);
  const incoming = receive(await fromText(source, flags));
  const ignore = (): void => undefined;
  const note: LookedUp = { observer: { accepted: ignore, refused: ignore } };
  try {
    const reading = readingIn(flags);
    const message = await readMessage(incoming, readSettings(reading));
    const lti = signedParameters(message).has('lti_message_type');
    const endpoint = endpointFor(
      message,
      lti,
      createLookups(context, () => note) as Lookups<unknown, unknown>,
    );
    const options = {
      ...reading,
      lti,
      now: context.now,
      allowReplay: true,
      explain: true,
      allowInsecurePlaintext: message.url.scheme === 'https',
    };
    const verified = await verify(incoming, verifySettings(options, { endpoint }));
    const { key: consumerKey, callbacks } = verified.consumer as Consumer;
    if (endpoint.issuesTokens && !verified.token)
      chooseCallback(message.oauth.callback, callbacks, context.blockedHosts);

    const { userId, id: grantId } = note.grant ?? {};
    const scopes = (verified.token?.info as GrantInfo | undefined)?.scopes;
    const grant = scopes
      ? `, for the user ${String(userId)}, with the scopes: ${scopes.join(' ') || 'none'}`
      : '';
    show(
      flags,
      { passes: true, consumerKey, grantId, userId, scopes },
      `It would pass as the consumer ${consumerKey}${grant}.`,
    );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { problem, details } = error;
    const cause = note.cause ?? (error.cause as Cause | undefined) ?? problem;
    const own = details.xoauth_mistake ? undefined : CAUSES[cause];
    const advice = [cause !== note.cause && error.advice, own].filter(Boolean).join(' ');
    show(flags, { passes: false, problem, cause, advice }, `It would be refused: ${cause}`, advice);
    terminal().exitCode = 1;
  }
}
