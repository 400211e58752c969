import { existsSync } from 'node:fs';
import { isCurlCommand } from '../../explain/pasted/curl-command';
import { receive } from '../../http/adapters/receive';
import { parseRawRequest } from '../../explain/pasted/raw-request';
import type { HttpRequest } from '../../http/request';
import { Refusal } from '../../protocol/problems';
import { ALGORITHMS } from '../../protocol/signature-methods';
import { explainSignature, type ExplainOptions } from '../../verify/explain-signature';
import { readMessage, signedParameters, type Message } from '../../http/message';
import { readSettings, type ReadOptions } from '../../verify/settings';
import { gatherCredentials, needed, readPem, type CredentialFlags, type Credentials } from '../credentials';
import { readRequest } from '../files';
import { describedRequest, type RequestFlags } from '../request-flags';
import { print, terminal, UsageError } from '../terminal';

export interface VerifyFlags extends CredentialFlags, RequestFlags {
  origin?: string;
  proxyPrefix?: string;
  lti?: boolean;
}

const isUrl = (source: string): boolean => /^https?:\/\//i.test(source);

export function readOptionsIn({ origin, proxyPrefix }: VerifyFlags): ReadOptions {
  if (proxyPrefix && !origin) throw new UsageError('--proxy-prefix needs --origin.');
  return { baseUrl: origin, proxyPrefix };
}

/** Says whether the signature is right. */
export async function verifyCommand(source: string, flags: VerifyFlags): Promise<boolean> {
  const credentials = await gatherCredentials(flags);
  const req = isUrl(source) ? await fromUrl(source, flags) : await fromText(source, flags);
  const readOptions = { ...readOptionsIn(flags), lti: flags.lti, ignoreVersion: true };
  try {
    const message = await readMessage(receive(req), readSettings(readOptions));
    const { valid, mistakes, advice, baseString } = await explainSignature(req, {
      ...readOptions,
      unmasked: true,
      ...(await keysFor(message, credentials)),
    });
    if (valid) {
      for (const [name, value] of signedParameters(message)) print(`${name}=${value}`);
      return true;
    }
    print(`Invalid signature${mistakes.length > 0 ? `: ${mistakes.join(', ')}` : '.'}`);
    print(advice);
    const saysScheme = 'x-forwarded-proto' in req.headers;
    if (mistakes.includes('wrong-scheme') && !saysScheme && !flags.origin) {
      print('A raw request does not say whether it came over TLS. If it did, add --origin https://HOST.');
    }
    print(`Base string: ${baseString}`);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    print(`Invalid request: ${error.code}`);
    print(error.advice);
  }
  return false;
}

async function keysFor(
  { oauth }: Message,
  { rsaKey, consumerSecret, tokenSecret }: Credentials,
): Promise<ExplainOptions> {
  if (ALGORITHMS[oauth.signatureMethod].family === 'rsa')
    return { publicKey: await readPem(needed(rsaKey, 'rsa key', '--rsa-key')) };
  return {
    consumerSecret: needed(consumerSecret, 'consumer secret', '-C'),
    tokenSecret: oauth.token && needed(tokenSecret, 'token secret', '-T'),
  };
}

async function fromUrl(source: string, flags: VerifyFlags): Promise<HttpRequest> {
  const { method, url, headers, body } = await describedRequest(source, flags);
  const { protocol, search, pathname } = new URL(url);
  // The host and path are taken as they were written, since that is how a provider would see them.
  const [, host, path = ''] = /^https?:\/\/(?:[^/?#]*@)?([^/?#]*)([^?#]*)/i.exec(source) ?? [];
  const target = (/^\/[!-~]*$/.test(path) ? path : pathname) + search;
  return {
    method,
    url: target,
    headers: { host, 'x-forwarded-proto': protocol.slice(0, -1), ...headers },
    body,
  };
}

/** `source` is a file's path, or a curl command itself. */
export async function fromText(
  source: string,
  { request, data, header, body, encoding }: VerifyFlags,
): Promise<HttpRequest> {
  if (request ?? data ?? header ?? body)
    throw new UsageError('-r, -d, -H and --body go with a URL. A raw request holds its own.');
  if (source === '-' && terminal().stdin.isTTY)
    throw new UsageError('Give a URL or a file, or pipe a request in.');
  const isInline = isCurlCommand(source) && !existsSync(source);
  const bytes = isInline ? Buffer.from(source) : await readRequest(source, encoding);
  try {
    return parseRawRequest(bytes);
  } catch (error) {
    const place = isInline ? '' : `${source === '-' ? 'Standard input' : source}: `;
    throw new UsageError(place + (error as Error).message);
  }
}
