import { createPrivateKey, KeyObject } from 'node:crypto';
import { baseString } from '../protocol/base-string';
import {
  bodyHash,
  ALGORITHMS,
  isSignatureMethod,
  joinSecrets,
  SIGNATURE_METHODS,
  type SignatureMethod,
  type SigningKey,
} from '../protocol/signature-methods';
import { bytesOf, decodeBytes, type Pair } from '../protocol/encoding';
import { FORM_TYPE, formatForm, isFormType, pairsOf, parseForm, type Fields } from '../protocol/form';
import { formatHeader } from '../protocol/header';
import { Refusal } from '../protocol/problems';
import { randomText } from '../protocol/secrets';
import { isPromise, type Eventually } from '../support/eventually';
import { aBoolean, aFunction, anything, aString, checkOptions, rule } from '../support/options';
import { canParseUrl } from '../support/url';
import { checkedPairs } from './fields';

export interface ConsumerOptions {
  consumerKey: string;
  consumerSecret?: string | undefined;
  /** For the RSA methods. */
  privateKey?: string | Buffer | KeyObject | undefined;
  /** Default: HMAC-SHA1, or RSA-SHA1 if there is a private key and no secret. */
  signatureMethod?: SignatureMethod | undefined;
  /** Where the `oauth_` parameters go. Default: `header`. */
  placement?: 'header' | 'query' | 'body' | undefined;
  /** A function gets the URL of each request, also after a redirect. */
  realm?: string | ((url: string) => string | undefined) | undefined;
  /** Add `oauth_body_hash` unless the body is a form: SHA-1, or with `method` the signature method's hash. */
  bodyHash?: boolean | 'method' | undefined;
  /** The clock, in milliseconds. */
  now?: (() => number) | undefined;
  nonce?: (() => string) | undefined;
}

/** For a provider that signs in a way of its own, or a key that lives elsewhere. */
export interface CustomSigning {
  /**
   * Signs in place of the secrets. It returns the signature of a base string as it is sent, which is usually base64.
   * Only `createClient` can wait for a promise.
   */
  signer?: ((baseString: string) => Eventually<string>) | undefined;
  /** Further pairs that are signed, and sent in the `Authorization` header. */
  headerParameters?: Fields | undefined;
}

export interface SignOptions extends ConsumerOptions, CustomSigning {
  token?: string | undefined;
  tokenSecret?: string | undefined;
  /** Further protocol parameters. `oauth_version: undefined` leaves that one out. */
  oauth?: Fields | undefined;
}

export interface UnsignedRequest {
  /** Default: GET. */
  method?: string | undefined;
  url: string | URL;
  headers?: Readonly<Record<string, string>> | undefined;
  body?: string | Uint8Array | URLSearchParams | undefined;
  /** The text fields of a multipart body, for a provider that wants them signed as if they were a form. */
  multipartFields?: readonly (readonly [name: string, value: string])[] | undefined;
}

export interface SignedRequest {
  method: string;
  url: string;
  /** With lower-case names. */
  headers: Record<string, string>;
  /** Bytes have the return type of `slice()`, because `fetch` accepts that type under every version of TypeScript. */
  body: string | ReturnType<Uint8Array['slice']> | undefined;
  baseString: string;
  signature: string;
}

export const CONSUMER_RULES = {
  consumerKey: rule('a string that is not empty', (key) => aString.accepts(key) && key !== ''),
  consumerSecret: aString,
  privateKey: anything,
  signatureMethod: rule(`one of ${SIGNATURE_METHODS.join(', ')}`, isSignatureMethod),
  placement: rule(
    'header, query or body',
    (place) => place === 'header' || place === 'query' || place === 'body',
  ),
  realm: rule('a string or a function', (realm) => aString.accepts(realm) || aFunction.accepts(realm)),
  bodyHash: rule("true, false or 'method'", (value) => aBoolean.accepts(value) || value === 'method'),
  now: aFunction,
  nonce: aFunction,
};

export const CUSTOM_RULES = {
  signer: aFunction,
  headerParameters: rule(
    'an object of pairs, other than realm and the oauth_ parameters',
    (fields) =>
      Object.prototype.toString.call(fields) === '[object Object]' &&
      Object.keys(fields as object).every((name) => !/^(?:|realm|oauth_.*)$/is.test(name)),
  ),
};

const RULES = {
  ...CONSUMER_RULES,
  ...CUSTOM_RULES,
  token: aString,
  tokenSecret: aString,
  oauth: rule('an object of oauth_, xoauth_ or x_auth_ parameters', (fields) =>
    Object.keys(Object(fields) as object).every((name) => /^(?:x?oauth|x_auth)_/.test(name)),
  ),
};

/**
 * Signs a request, and sends nothing.
 *
 * @example const { url, headers } = sign({ url: 'https://api.example/me' }, { consumerKey, consumerSecret });
 */
export function sign(request: UnsignedRequest, options: SignOptions): SignedRequest {
  const { base, finish } = prepare(request, options);
  const signature = signatureOf(base, options);
  if (!isPromise(signature)) return finish(signature);
  signature.then(undefined, () => undefined);
  throw new TypeError('sign() cannot wait for a signer that returns a promise. createClient() can.');
}

export function signEventually(request: UnsignedRequest, options: SignOptions): Eventually<SignedRequest> {
  const { base, finish } = prepare(request, options);
  const signature = signatureOf(base, options);
  return isPromise(signature) ? signature.then(finish) : finish(signature);
}

const signatureOf = (base: string, options: SignOptions): Eventually<string> =>
  options.signer
    ? options.signer(base)
    : ALGORITHMS[methodOf(options)].sign(Buffer.from(base), signingKey(options));

export function checkCustomSigning({
  signer,
  headerParameters,
  placement = 'header',
  consumerSecret,
  privateKey,
}: SignOptions): void {
  if (signer && (consumerSecret !== undefined || privateKey !== undefined))
    throw new TypeError('Give signer in place of consumerSecret and privateKey, not beside them.');
  if (headerParameters && placement !== 'header')
    throw new TypeError("headerParameters needs placement: 'header'.");
}

function prepare(
  request: UnsignedRequest,
  options: SignOptions,
): { base: string; finish: (signature: unknown) => SignedRequest } {
  checkOptions('sign', options, RULES, { required: ['consumerKey'] });
  checkCustomSigning(options);
  const url = webUrl(request.url);
  const method = (request.method ?? 'GET').toUpperCase();
  const { placement = 'header' } = options;
  const headers = Object.fromEntries(
    Object.entries(request.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  let body = request.body instanceof URLSearchParams ? request.body.toString() : request.body;
  if (request.body instanceof URLSearchParams || (placement === 'body' && !body?.length))
    headers['content-type'] ??= FORM_TYPE;

  const bytes = Buffer.from(body ?? '');
  const isForm = isFormType(headers['content-type']);
  if (placement === 'body' && (!isForm || method === 'GET' || method === 'HEAD')) {
    throw new TypeError("placement: 'body' needs a form, and a method that has a body.");
  }

  const oauth = [
    ...protocolPairs(options, isForm ? undefined : bytes),
    ...checkedPairs(options.headerParameters ?? {}),
  ];
  const sent = [...readPairs(url.search.slice(1)), ...(isForm ? readPairs(bytes.toString('latin1')) : [])];
  const fields = (request.multipartFields ?? []).map(([name, value]): Pair => [
    bytesOf(name),
    bytesOf(value),
  ]);
  const base = baseString(method, baseUriOf(url), [...oauth, ...sent, ...fields]).toString();

  function finish(signature: unknown): SignedRequest {
    if (typeof signature !== 'string' || !signature)
      throw new TypeError("signer has to return the signature as a string, such as digest('base64').");
    oauth.push(...pairsOf({ oauth_signature: signature }));

    if (placement === 'header') headers.authorization = formatHeader(oauth, realmFor(url, options));
    else if (placement === 'query') addToQuery(url, formatForm(oauth));
    else {
      const added = (bytes.length > 0 ? '&' : '') + formatForm(oauth);
      body = typeof body === 'object' ? Buffer.concat([bytes, Buffer.from(added)]) : (body ?? '') + added;
      delete headers['content-length'];
    }
    return {
      method,
      url: url.href,
      headers,
      body: body as SignedRequest['body'],
      baseString: base,
      signature,
    };
  }
  return { base, finish };
}

export function webUrl(given: string | URL): URL {
  const url = canParseUrl(String(given)) ? new URL(given) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw new TypeError('The URL must start with http:// or https://.');
  url.hash = '';
  return url;
}

export function addToQuery(url: URL, form: string): void {
  url.search = [url.search, form].filter(Boolean).join('&');
}

export function withFields(base: string, fields: Fields): string {
  const url = webUrl(base);
  addToQuery(url, formatForm(checkedPairs(fields)));
  return url.href;
}

function realmFor(url: URL, { realm }: ConsumerOptions): string | undefined {
  const given = typeof realm === 'function' ? realm(url.href) : realm;
  if (given === undefined || aString.accepts(given)) return given;
  throw new TypeError('The realm function must return a string, or undefined.');
}

/** URL has put the host in lower case and dropped a default port. */
export const baseUriOf = (url: URL): string => url.origin + url.pathname;

export const methodOf = ({ signatureMethod, consumerSecret, privateKey }: ConsumerOptions): SignatureMethod =>
  signatureMethod ?? (privateKey && consumerSecret === undefined ? 'RSA-SHA1' : 'HMAC-SHA1');

function readPairs(bytes: string): Pair[] {
  // Providers disagree on what such a % means.
  if (decodeBytes(bytes) === undefined)
    throw new TypeError('The query or form has a % without two hex digits. Send a percent sign as %25.');
  try {
    return parseForm(bytes);
  } catch (error) {
    // A malformed form is the caller's mistake here, so it must not look like a provider's refusal.
    throw error instanceof Refusal ? new TypeError(error.message) : error;
  }
}

function protocolPairs(options: SignOptions, hashable: Buffer | undefined): Pair[] {
  const method = methodOf(options);
  const hash = options.bodyHash === 'method' ? ALGORITHMS[method].hash : 'sha1';
  return checkedPairs({
    oauth_consumer_key: options.consumerKey,
    oauth_token: options.token,
    oauth_signature_method: method,
    oauth_timestamp: Math.floor((options.now ?? Date.now)() / 1000),
    // oauthlib takes 20 to 30 letters and digits.
    oauth_nonce: options.nonce?.() ?? randomText(24),
    oauth_version: '1.0',
    oauth_body_hash: options.bodyHash && hashable ? bodyHash(hashable, hash) : undefined,
    ...options.oauth,
  });
}

export function signingKey(options: SignOptions): SigningKey {
  const { consumerSecret, tokenSecret = '', privateKey } = options;
  const method = methodOf(options);
  if (ALGORITHMS[method].family !== 'rsa') {
    if (consumerSecret === undefined) throw new TypeError(`${method} needs the consumer secret.`);
    return joinSecrets(consumerSecret, tokenSecret);
  }
  const errorMessage = `${method} needs an RSA private key, in PEM and without a passphrase.`;
  let key;
  try {
    key =
      privateKey instanceof KeyObject
        ? privateKey
        : createPrivateKey({ key: privateKey ?? '', passphrase: '' });
  } catch (cause) {
    throw new TypeError(errorMessage, { cause });
  }
  if (key.type !== 'private' || key.asymmetricKeyType !== 'rsa') throw new TypeError(errorMessage);
  return key;
}
