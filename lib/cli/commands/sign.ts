import { baseUriOf, sign, webUrl, type SignedRequest } from '../../client/sign';
import {
  consumerOptions,
  gatherCredentials,
  signatureMethodOf,
  tokenSecretOf,
  type CredentialFlags,
} from '../credentials';
import { describedRequest, type RequestFlags } from '../request-flags';
import { shellQuote } from '../../support/shell';
import { print, UsageError } from '../terminal';

export interface SignFlags extends CredentialFlags, RequestFlags {
  callback?: string;
  authorization?: boolean;
  curl?: boolean;
  baseString?: boolean;
  baseUrl?: boolean;
}

export async function signCommand(url: string, flags: SignFlags): Promise<void> {
  if (flags.baseUrl) {
    print(baseUriOf(webUrl(url)));
    return;
  }
  if (flags.curl && flags.body === '-') throw new UsageError('--curl needs a file for --body.');
  const given = await gatherCredentials(flags);
  // The base string holds no secret, so none is asked for.
  const placeholders = { signatureMethod: 'HMAC-SHA1', consumerSecret: '', tokenSecret: '' };
  const credentials = flags.baseString ? { ...given, ...placeholders } : given;
  const { placement = (flags.authorization ?? flags.curl) ? 'header' : 'query' } = flags;
  if (flags.authorization && placement !== 'header') throw new UsageError('-A needs --placement header.');
  const signed = sign(
    await describedRequest(url, flags, { allInQuery: placement === 'query' && !flags.curl }),
    {
      ...(await consumerOptions(credentials)),
      token: credentials.token,
      tokenSecret: tokenSecretOf(credentials),
      placement,
      bodyHash: flags.bodyHash,
      oauth: { oauth_callback: flags.callback, oauth_signature_method: signatureMethodOf(given) },
    },
  );

  if (flags.baseString) print(signed.baseString);
  else if (flags.curl) print(curlCommand(signed, placement === 'body' ? undefined : flags.body));
  else if (placement === 'body') print(Buffer.from(signed.body ?? '').toString());
  else print(placement === 'header' ? `Authorization: ${String(signed.headers.authorization)}` : signed.url);
}

function curlCommand({ method, url, headers, body }: SignedRequest, bodyFile: string | undefined): string {
  const form = body ? ['--data-raw', Buffer.from(body).toString()] : [];
  return [
    'curl',
    '--globoff',
    ...(method === 'HEAD' ? ['--head'] : ['-X', method]),
    ...Object.entries(headers).flatMap(([name, value]) => [
      '-H',
      `${name.replace(/\b\w/g, (initial) => initial.toUpperCase())}: ${value}`,
    ]),
    ...(bodyFile === undefined ? form : ['--data-binary', `@${bodyFile}`]),
    url,
  ]
    .map(shellQuote)
    .join(' ');
}
