// The error family, after the Problem Reporting extension.

import { encodeBytes } from './encoding';

const REFUSAL_STATUS = {
  parameter_absent: 400,
  parameter_rejected: 400,
  version_rejected: 400,
  signature_method_rejected: 400,
  consumer_key_unknown: 401,
  consumer_key_rejected: 401,
  consumer_key_refused: 401,
  token_rejected: 401,
  token_used: 401,
  token_revoked: 401,
  token_expired: 401,
  access_token_expired: 401,
  token_not_renewable: 401,
  verifier_invalid: 401,
  signature_invalid: 401,
  timestamp_refused: 401,
  nonce_used: 401,
  additional_authorization_required: 401,
  permission_unknown: 401,
  user_refused: 401,
  permission_denied: 403,
  rate_limited: 429,
  server_error: 500,
  nonce_store_full: 503,
} as const;

export type Problem = keyof typeof REFUSAL_STATUS;

/** The exact reason for a refusal. It is for the operator, and is never sent. */
export type Cause =
  | 'consumer_unknown'
  | 'consumer_disabled'
  | 'flow_not_allowed'
  | 'token_unknown'
  | 'token_revoked'
  | 'token_of_other_consumer'
  | 'user_unknown'
  | 'tenant_left'
  | 'callback_not_registered';

interface RefusalOptions {
  /** Required with a code that is no `Problem`. */
  status?: number;
  cause?: Cause;
  details?: Readonly<Record<string, string>>;
}

/**
 * A request that is turned down. Everything in it but `cause` is meant for the client to read.
 *
 * @example throw new Refusal('token_rejected', 'This account is suspended.');
 */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  /** The `oauth_problem`. */
  readonly code: Problem;
  readonly status: number;
  /** Further fields of the problem report, such as `oauth_parameters_absent`. */
  readonly details: Readonly<Record<string, string>>;
  /** The `WWW-Authenticate` header to answer with, once the realm is known. */
  headers: Record<string, string> = {};

  constructor(code: Problem, advice: string, options?: RefusalOptions);
  constructor(code: string, advice: string, options: RefusalOptions & { status: number });
  constructor(code: string, advice: string, { status, details = {}, cause }: RefusalOptions = {}) {
    if (status === undefined && !Object.hasOwn(REFUSAL_STATUS, code))
      throw new TypeError(
        `${code} is no known oauth_problem, so give it a status: new Refusal(code, advice, { status: 403 }).`,
      );
    // No stack is captured. It would not help with a client's mistake, and it costs more than a signature check.
    const { stackTraceLimit } = Error;
    Reflect.set(Error, 'stackTraceLimit', 0);
    super(advice, cause && { cause });
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    this.code = code as Problem;
    this.status = status ?? REFUSAL_STATUS[this.code];
    this.details = details;
  }

  /** `code`, by its name in the protocol. */
  get problem(): Problem {
    return this.code;
  }

  /** `message`, by its name in the protocol. */
  get advice(): string {
    return this.message;
  }
}

/** A request with no OAuth parameters at all. Its challenge names no problem. */
export class NotSigned extends Refusal {
  constructor() {
    super('parameter_absent', 'The request is not signed. Sign it with OAuth 1.0a.', { status: 401 });
  }
}

/** The call has a token where this strategy takes none, or the reverse. The route's next strategy may accept it. */
export class WrongStrategyRefusal extends Refusal {}

/** In the order of the checks that raise them. */
const PROGRESS: readonly Problem[] = [
  'parameter_absent',
  'parameter_rejected',
  'version_rejected',
  'signature_method_rejected',
  'timestamp_refused',
  'consumer_key_rejected',
  'token_rejected',
  'signature_invalid',
  'token_expired',
  'nonce_store_full',
  'nonce_used',
  'permission_denied',
];

function progressOf(refusal: Refusal): number {
  if (refusal instanceof WrongStrategyRefusal) return -1;
  // A missing body hash is noticed only after the signature has been verified.
  const isAfterSignature = refusal.details.oauth_parameters_absent === 'oauth_body_hash';
  if (isAfterSignature) return PROGRESS.indexOf('signature_invalid') + 0.5;
  // Any other code is one that the app's lookups have thrown.
  return PROGRESS.indexOf(PROGRESS.includes(refusal.code) ? refusal.code : 'token_rejected');
}

/**
 * Of several strategies' refusals of one request, returns the one that passed the most checks. The earlier wins a
 * tie.
 */
export const furthest = (refusals: readonly Refusal[]): Refusal | undefined =>
  refusals.toSorted((a, b) => progressOf(b) - progressOf(a))[0];

const MAX_ECHOED_NAME = 100;

export function malformed(advice: string, parameter?: string, cause?: Cause): Refusal {
  const details = parameter
    ? { oauth_parameters_rejected: encodeBytes(parameter.slice(0, MAX_ECHOED_NAME)) }
    : undefined;
  return new Refusal('parameter_rejected', advice, { details, cause });
}

export const absent = (names: readonly string[], advice = `Send ${names.join(', ')}.`): Refusal =>
  new Refusal('parameter_absent', advice, { details: { oauth_parameters_absent: names.join('&') } });

export const tooManyParameters = (limit: number): Refusal =>
  malformed(`The request has more than ${limit} parameters (limits.parameters).`);

export const bodyTooLarge = (limit: number): Refusal =>
  new Refusal('parameter_rejected', `The body is larger than ${limit} bytes (limits.bodyBytes).`, {
    status: 413,
  });
