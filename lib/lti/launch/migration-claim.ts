import { createHmac } from 'node:crypto';
import { isWellFormed } from '../../protocol/encoding';
import { malformed, Refusal } from '../../protocol/problems';
import { sameDigest } from '../../protocol/secrets';
import type { Eventually } from '../../support/eventually';
import { aFunction, aString, checkOptions } from '../../support/options';
import { uniqueIdOf } from './launch';

const CLAIMS = 'https://purl.imsglobal.org/spec/lti/claim/';

interface Options {
  /** The tool's client id on the platform. */
  clientId: string;
  /** The LTI 1.1 secret of a consumer key, or nothing if the key is unknown. */
  findSecret: (consumerKey: string) => Eventually<string | null | undefined>;
}

// These are type aliases. An app that emits declarations would have to name an interface, and these are not exported.
type OldId = { id: string; uniqueId: string };

/** The ids as an LTI 1.1 launch would have had them. */
type OldIds = {
  consumerKey: string;
  user: OldId | undefined;
  context?: OldId | undefined;
  link?: OldId | undefined;
};

const idIn = (claim: unknown): unknown => Reflect.get(Object(claim), 'id');

/**
 * Says which LTI 1.1 consumer, user, course and link an LTI 1.3 launch stands for. `token` is the payload of an
 * id_token that your LTI 1.3 library has verified. Returns undefined if it names no consumer, and rejects with a
 * `Refusal` if it names one that it cannot prove.
 *
 * @example const old = await checkMigrationClaim(idToken, { clientId, findSecret });
 */
export async function checkMigrationClaim(
  token: Readonly<Record<string, unknown>>,
  options: Options,
): Promise<OldIds | undefined> {
  checkOptions(
    'checkMigrationClaim',
    options,
    { clientId: aString, findSecret: aFunction },
    { required: ['clientId', 'findSecret'] },
  );
  if (typeof token !== 'object') throw new TypeError("Give the token's verified payload, and not its text.");
  const claim = (token[`${CLAIMS}lti1p1`] ?? {}) as Readonly<Record<string, unknown>>;
  const { oauth_consumer_key: consumerKey, oauth_consumer_key_sign: signature } = claim;
  if (consumerKey === undefined) return undefined;

  const secret = typeof consumerKey === 'string' ? await options.findSecret(consumerKey) : undefined;
  if (typeof consumerKey !== 'string' || typeof secret !== 'string')
    throw new Refusal('consumer_key_rejected', 'The migration claim names an unknown consumer key.');
  const parts = [
    consumerKey,
    token[`${CLAIMS}deployment_id`],
    token.iss,
    options.clientId,
    token.exp,
    token.nonce,
  ];
  const isComplete = parts.every((part) => typeof part === 'string' || typeof part === 'number');
  const expected = createHmac('sha256', secret).update(parts.join('&')).digest('base64');
  if (!isComplete || typeof signature !== 'string' || !sameDigest(expected, signature))
    throw new Refusal('signature_invalid', "The migration claim is not signed with that consumer's secret.");
  // A platform leaves an id out if it is the same as the new one.
  const ids = [
    claim.user_id ?? token.sub,
    claim.context_id ?? idIn(token[`${CLAIMS}context`]),
    claim.resource_link_id ?? idIn(token[`${CLAIMS}resource_link`]),
  ];
  if ([...parts, ...ids].some((part) => typeof part === 'string' && !isWellFormed(part)))
    throw malformed('An id in the migration claim has half a surrogate pair, and so is no text.');
  const [user, context, link] = ids.map((id) =>
    typeof id === 'string' && id !== '' ? { id, uniqueId: uniqueIdOf(consumerKey, id) } : undefined,
  );
  return { consumerKey, user, ...(context && { context }), ...(link && { link }) };
}
