// One call to a token endpoint.
import { formatForm, isFormType, type Fields } from '../protocol/form';
import { withTimeLimit } from '../support/time-limit';
import { excerptOf, fieldsIn, garbledIdIn, readText } from './answer';
import { MAX_ANSWER_BYTES, ProtocolError, RefusedError } from './errors';
import { checkedPairs } from './fields';
import { headersOf, type GivenHeaders, type Outgoing } from './outgoing';
import { secretsOf, send, type TransportOptions } from './send';
import { withFields, type SignOptions } from './sign';

export interface CallOptions {
  /** Further parameters, such as `scope`. */
  params?: Fields | undefined;
  /** Added to the client's own. */
  headers?: GivenHeaders | undefined;
  signal?: AbortSignal | undefined;
}

interface TokenCall extends CallOptions {
  method: 'GET' | 'POST';
  url: string;
  timeout: number;
}

/** An answer's fields, with a token and a secret among them. */
export type TokenFields = Record<string, string> & { oauth_token: string; oauth_token_secret: string };

function outgoingOf({ method, url, params = {}, headers: given }: TokenCall, signal: AbortSignal): Outgoing {
  const headers = headersOf(given);
  // A redirect could lose the scope, or carry a password to another origin.
  const init: RequestInit = { redirect: 'manual', signal };
  if (method === 'GET') return { method, url: withFields(url, params), headers, init };
  const body = new URLSearchParams(formatForm(checkedPairs(params)));
  if (body.size > 0 && headers['content-type'] && !isFormType(headers['content-type']))
    throw new TypeError('A token call sends its params as a form. Leave out the Content-Type header.');
  return { method, url, headers, body, init };
}

export function tokenCall(
  call: TokenCall,
  signer: SignOptions,
  transport: TransportOptions,
): Promise<TokenFields> {
  return withTimeLimit(call.timeout, async (deadline) => {
    const outgoing = outgoingOf(call, call.signal ? AbortSignal.any([call.signal, deadline]) : deadline);
    const response = await send(outgoing, signer, transport, { refusesEveryError: true });
    if (!response.ok)
      throw new ProtocolError(
        `The token endpoint redirects to ${String(response.headers.get('location')?.split('?')[0])}. Use its final URL.`,
      );
    const { text, bytes, isWhole } = await readText(response, MAX_ANSWER_BYTES);
    const answer = { text, secrets: secretsOf(outgoing, signer) };
    const fields = isWhole ? fieldsIn(text) : {};
    if (fields.oauth_token && fields.oauth_token_secret !== undefined) {
      const garbled = garbledIdIn(fields, bytes);
      if (garbled) throw new ProtocolError(`The provider's ${excerptOf(garbled)} is not UTF-8.`);
      return fields as TokenFields;
    }
    if (fields.oauth_problem && !fields.oauth_token)
      throw new RefusedError(response.status, fields, undefined, answer);
    throw new ProtocolError("The provider's answer lacks oauth_token or oauth_token_secret.", { answer });
  });
}
