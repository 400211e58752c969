import { CpuBudget } from '../explain/cpu-budget';
import type { MessageSettings } from '../http/message';
import { createUrlReader, type UrlOptions } from '../http/public-url';
import type { HostRequest, Limits } from '../http/request';
import { bytesOf } from '../protocol/encoding';
import { checkRealm } from '../protocol/header';
import type { Refusal } from '../protocol/problems';
import { isSignatureMethod, SIGNATURE_METHODS, type SignatureMethod } from '../protocol/signature-methods';
import type { Eventually } from '../support/eventually';
import {
  aBoolean,
  aCount,
  aFunction,
  aListOf,
  anything,
  aString,
  checkOptions,
  rule,
  withMethod,
} from '../support/options';
import type { Endpoint } from './endpoint';
import { observerIn, type Observer } from './observer';
import type { NonceStore } from './nonces/contract';
import { PROCESS_NONCES } from './nonces/memory';

/** How a request is read. */
export interface ReadOptions<Req extends HostRequest = HostRequest> extends UrlOptions<Req> {
  /** Accept any `oauth_version`. */
  ignoreVersion?: boolean | undefined;
  limits?: Partial<Limits> | undefined;
  /** Names other than `oauth_*` that a client may sign in the `Authorization` header, such as `scope`. */
  headerParameters?: readonly string[] | undefined;
  /** Do not check `oauth_body_hash`. */
  allowUnverifiedBody?: boolean | undefined;
  /** Two-legged only: accept the ways in which LMSs sign a launch. */
  lti?: boolean | undefined;
}

export interface VerifyOptions<Req extends HostRequest = HostRequest> extends ReadOptions<Req> {
  realm?: string | undefined;
  /** Default: all seven. */
  signatureMethods?: readonly SignatureMethod[] | undefined;
  /** Seconds, either side of now. Default: 300. */
  timestampWindow?: number | undefined;
  /** Required in production; elsewhere the default is in the process's memory. `false` leaves nonces to `validate`. */
  nonceStore?: NonceStore | false | undefined;
  /** The clock, in milliseconds. */
  now?: (() => number) | undefined;
  /** Refuse a body that is no form and has no `oauth_body_hash`. */
  requireBodyHash?: boolean | undefined;
  /** Name the client's mistake when a signature is wrong. */
  explain?: boolean | undefined;
  /**
   * Called and awaited for every refusal of a request that has OAuth parameters. If a call is meant for another
   * strategy, such as one with no token at a `TokenStrategy`, this is called only if no other strategy of the route
   * accepts it.
   */
  onRefusal?: ((refusal: Refusal, req: Req) => unknown) | undefined;
  /** Accept PLAINTEXT without TLS, though it puts the secrets on the wire. */
  allowInsecurePlaintext?: boolean | undefined;
  /** Check neither timestamp nor nonce. */
  allowReplay?: boolean | undefined;
}

export type ValidateNonce = (timestamp: string, nonce: string) => Eventually<boolean>;

export interface ReadSettings extends MessageSettings {
  readonly lti: boolean;
}

export interface Settings extends ReadSettings {
  readonly endpoint: Endpoint;
  readonly realm: string;
  readonly signatureMethods: readonly SignatureMethod[];
  /** Undefined under `allowReplay`. */
  readonly timestampWindow: number | undefined;
  readonly nonceStore: NonceStore | undefined;
  readonly validate: ValidateNonce | undefined;
  readonly now: () => number;
  readonly requireBodyHash: boolean;
  /** Undefined unless wrong signatures are explained. */
  readonly explain: CpuBudget | undefined;
  readonly onRefusal: VerifyOptions['onRefusal'];
  readonly observer: Observer | undefined;
  readonly allowInsecurePlaintext: boolean;
}

export const READ_RULES = {
  baseUrl: rule('a string or a function', (value) => aString.accepts(value) || aFunction.accepts(value)),
  proxyPrefix: rule(
    'a path, such as /v1',
    (value) => typeof value === 'string' && /^(?:\/[!-~]*)?$/.test(value) && !/[?#]|\/\//.test(value),
  ),
  host: rule('a string', (value) => !value || aString.accepts(value)),
  ignoreVersion: rule('true or false', (value) => value === null || aBoolean.accepts(value)),
  limits: anything,
  headerParameters: aListOf(
    'parameter names other than realm',
    (name) => typeof name === 'string' && name !== '' && name.toLowerCase() !== 'realm',
  ),
  allowUnverifiedBody: aBoolean,
  lti: aBoolean,
};

export const VERIFY_RULES = {
  ...READ_RULES,
  findConsumer: aFunction,
  findRequestToken: aFunction,
  findAccessToken: aFunction,
  realm: anything,
  signatureMethods: rule(
    `a list of one or more of ${SIGNATURE_METHODS.join(', ')}`,
    (value) => Array.isArray(value) && value.length > 0 && value.every(isSignatureMethod),
  ),
  timestampWindow: aCount,
  nonceStore: rule(
    'false or an object with claim()',
    (value) => value === false || withMethod('claim').accepts(value),
  ),
  now: aFunction,
  requireBodyHash: aBoolean,
  explain: aBoolean,
  onRefusal: aFunction,
  allowInsecurePlaintext: aBoolean,
  allowReplay: aBoolean,
};

export function readSettings(options: ReadOptions): ReadSettings {
  const { limits = {} } = options;
  checkOptions('limits', limits, { bodyBytes: aCount, parameters: aCount });
  return {
    readUrl: createUrlReader(options),
    limits: { bodyBytes: limits.bodyBytes ?? 1024 * 1024, parameters: limits.parameters ?? 5000 },
    ignoreVersion: Boolean(options.ignoreVersion),
    headerParameters: options.headerParameters?.map(bytesOf) ?? [],
    allowUnverifiedBody: options.allowUnverifiedBody ?? false,
    lti: options.lti ?? false,
  };
}

interface Dependencies {
  readonly endpoint: Endpoint;
  /** Default: a budget that only these settings use. */
  readonly cpuBudget?: CpuBudget;
  readonly validate?: ValidateNonce | undefined;
}

export const systemClock = (): number => Date.now();

export function verifySettings(
  options: VerifyOptions,
  { endpoint, cpuBudget = new CpuBudget(), validate }: Dependencies,
): Settings {
  const { allowReplay, nonceStore, now = systemClock } = options;
  if (nonceStore === false && !validate && !allowReplay) {
    throw new TypeError('nonceStore: false needs a validate callback, or nothing would stop a replay.');
  }
  if (nonceStore === undefined && !validate && !allowReplay && process.env.NODE_ENV === 'production') {
    throw new TypeError(
      'In production, give a nonceStore, because the default one forgets at a restart and knows no other process. ' +
        'Choose SQL with (await createSqlStore(...)).nonces, Redis with createRedisNonceStore(...), ' +
        'or createMemoryNonceStore() if there is only one process.',
    );
  }
  if (options.allowUnverifiedBody && options.requireBodyHash)
    throw new TypeError('Give allowUnverifiedBody or requireBodyHash, not both.');
  const reading = readSettings({ ...options, lti: endpoint.acceptsLti && options.lti });
  return {
    ...reading,
    endpoint,
    realm: checkRealm(options.realm || endpoint.defaultRealm),
    signatureMethods: [...(options.signatureMethods ?? SIGNATURE_METHODS)],
    timestampWindow: allowReplay ? undefined : (options.timestampWindow ?? 300),
    nonceStore: allowReplay || nonceStore === false ? undefined : (nonceStore ?? PROCESS_NONCES),
    validate,
    now,
    // A launch passes through the user's browser, which could move it into the query and add any body.
    requireBodyHash: reading.lti || (options.requireBodyHash ?? false),
    explain: options.explain ? cpuBudget : undefined,
    onRefusal: options.onRefusal,
    observer: observerIn(options) ?? observerIn(endpoint.findConsumer),
    allowInsecurePlaintext: options.allowInsecurePlaintext ?? false,
  };
}
