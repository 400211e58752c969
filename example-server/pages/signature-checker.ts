import type { Request } from 'express';
import { explainSignature, Refusal, type Explanation } from 'oauth1-provider';
import { field } from '../web/requests';

const FIELDS = ['request', 'origin', 'consumerSecret', 'tokenSecret', 'publicKey'] as const;

type Values = Record<(typeof FIELDS)[number], string>;

export interface Check {
  values: Partial<Values>;
  verdict?: Explanation;
  errors: Partial<Values>;
}

const NO_SECRET = { consumerSecret: 'Give the consumer secret, which is part of the key.' };

/** Whether the pasted request has an absolute URL, as a curl command always does. */
const hasWholeUrl = (request: string): boolean =>
  /^\s*(?:(?:\$ )?curl\b|(?:[\w-]+[ \t]+)?https?:)/i.test(request);

const namesScheme = (request: string): boolean =>
  hasWholeUrl(request) || /\n\s*x-forwarded-proto:/i.test(request);

function errorAtField({ message }: Error): Check['errors'] {
  if (message.includes('baseUrl')) return { origin: message.replace('baseUrl', 'The origin') };
  if (message.includes('no public key'))
    return { publicKey: 'The request is signed with RSA, so give the public key.' };
  if (message.includes('public key')) return { publicKey: message };
  return message.includes('no secret') ? NO_SECRET : { request: message };
}

/** A verdict that rests on a field that was left empty would mislead, so the field is asked for. */
function missingFieldErrors(values: Values, { valid, baseString, mistakes }: Explanation): Check['errors'] {
  const [, url = '', parameters] = baseString.split('&').map(decodeURIComponent);
  const signed = new URLSearchParams(parameters);
  const usesSecrets = !signed.get('oauth_signature_method')?.toUpperCase().startsWith('RSA');
  const mayBeHttps =
    !values.origin.trim() && !namesScheme(values.request) && mistakes.includes('wrong-scheme');
  return {
    ...(mayBeHttps && {
      origin: `The request does not say whether it went over https. If it did, give https://${String(url.split('/')[2])} here.`,
    }),
    ...(usesSecrets && !valid && !values.consumerSecret && NO_SECRET),
    ...(usesSecrets &&
      signed.get('oauth_token') &&
      !values.tokenSecret && { tokenSecret: 'The request has a token, so give its secret too.' }),
  };
}

/** It uses only the secrets that were pasted, and keeps none. */
export async function checkSignature(req: Request): Promise<Check> {
  const values = Object.fromEntries(FIELDS.map((name) => [name, field(req, name)])) as Values;
  // The request names its own origin, and the field may still hold the one from the last check.
  if (hasWholeUrl(values.request)) values.origin = '';
  try {
    const verdict = await explainSignature(values.request, {
      baseUrl: values.origin.trim() || undefined,
      consumerSecret: values.consumerSecret,
      tokenSecret: values.tokenSecret,
      publicKey: values.publicKey.replace(/^[ \t]+/gm, '').trim(),
      ignoreVersion: true,
      unmasked: true,
    });
    const errors = missingFieldErrors(values, verdict);
    return { values, errors, ...(Object.keys(errors).length === 0 && { verdict }) };
  } catch (error) {
    // A TypeError is about the origin or the public key.
    if (!(error instanceof Refusal || error instanceof TypeError)) throw error;
    return { values, errors: errorAtField(error) };
  }
}
